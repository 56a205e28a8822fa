"""What ties the turning of links together: the kinds of coupling, one to a file."""
