"""What a study computes, step by step."""
