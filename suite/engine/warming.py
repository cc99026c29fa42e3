"""What a new worker does while the driver is still starting. Importing this module loads no library."""


def load_libraries() -> None:
    """Load the components, and the compiled filter that nearly every pipeline begins with."""
    import numpy as np

    from suite import registry
    from suite.preprocessing.filters import bandpass
    from suite.recordings.signal import Signal

    registry.components()
    bandpass(Signal(np.ones((1, 1, 8)), ("Cz",), 128.0))
