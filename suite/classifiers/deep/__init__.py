"""The code that needs PyTorch. It is imported only when a network is fitted or loaded."""
