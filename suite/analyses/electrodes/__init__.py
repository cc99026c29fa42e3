"""How few electrodes are enough."""
