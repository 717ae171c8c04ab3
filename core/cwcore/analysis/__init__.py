"""What a matrix of distances says about a collection: ordination, trees, groups, one frame."""
