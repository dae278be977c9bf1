import numpy as np

def scan(
    offsets: np.ndarray, content: np.ndarray, values: np.ndarray
) -> tuple[bool, bool, bool] | None:
    """Fill `values` from Arrow's buffers, with NaN for the usual spellings of a missing value.

    Gives whether some text has a point, whether some has an exponent or over 15 digits, and whether
    all points may separate thousands. After such a long text, only the NaNs are of use.
    Gives None at a text that is no plain number, such as 007.
    """
