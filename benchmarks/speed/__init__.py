"""The speed and memory of dynforest against its targets, each as a ratio within one run."""
