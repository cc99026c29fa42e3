"""A leaderboard of components: one stage of a fixed pipeline is swapped, and scored on the same held-out people."""
