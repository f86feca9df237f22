"""The options of the `vlasphere` command.
Also the frame and the messages that all three commands share."""

from .commands import new_app, plain_messages
from .options import main
