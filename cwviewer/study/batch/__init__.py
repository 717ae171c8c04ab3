"""Running tasks on threads, processes or a cluster. It knows no subject."""
