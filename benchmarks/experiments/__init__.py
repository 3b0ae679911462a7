"""The experiments of Benjamin Aram Berendsohn, "Fast and simple unrooted dynamic forests"."""
