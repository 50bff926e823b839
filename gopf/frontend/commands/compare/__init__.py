"""Makes the rows of a comparison: at the root, of whole searches, or on the boxes of one tree."""
