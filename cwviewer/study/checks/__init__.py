"""What the user should look at, found from the poses before anything is built on them."""
