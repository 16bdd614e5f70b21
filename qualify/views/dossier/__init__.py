"""What a reviewer needs to follow each verdict back to its inputs, in the user's own words."""
