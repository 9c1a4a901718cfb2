"""The labs: making a student's tree, and marking it. docs/teaching.md is the guide."""
