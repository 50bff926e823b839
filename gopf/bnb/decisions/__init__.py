"""The search's work on switches, and on generators that may be off."""
