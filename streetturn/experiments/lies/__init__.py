"""The search for lies that pay. The liar knows everything about the others."""
