"""The plots, pictures and figures of an atlas."""
