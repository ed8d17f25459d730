"""Messages to recordings of IQ samples and back. docs/recordings.md gives the formats."""

from .messages import format_messages, load_messages
from .packets import Capture, open_capture
from .receiver import Decoded, receive_capture, warn_if_swapped
from .search import Search, open_search
from .writer import write_recording

__all__ = [
    "Capture",
    "Decoded",
    "Search",
    "format_messages",
    "load_messages",
    "open_capture",
    "open_search",
    "receive_capture",
    "warn_if_swapped",
    "write_recording",
]
