"""A rig that takes a line of text and answers with one."""

from drivers.links.driver import LinkedDriver, decode_line, encode_line
from drivers.links.link import Link
from drivers.links.reader import Reader
from drivers.links.settings import Command, Encoding, LinkSettings, Terminator
from drivers.replies import quoted
from drivers.roles import Garbled


class LineSettings(LinkSettings):
    """The keys of the `line` driver."""

    terminator: Terminator = "\n"
    encoding: Encoding = "utf-8"
    echo: bool = False  # the rig repeats each command before it answers
    identity: Command | None = None  # none by default: an unknown command could start a cycle
    acknowledges: bool | None = None  # whether a switching command gets a reply. None copes with either


class Line(LinkedDriver):
    """Also the base of a lab's own driver for anything that talks in lines: it has `ask` and `send`."""

    Settings = LineSettings

    def __init__(self, settings: LineSettings, link: Link | None = None) -> None:
        super().__init__(settings, link)
        self.settings = settings
        self._terminator = settings.terminator.encode("ascii")
        self._sent = ""
        self._has_acknowledged = False

    def identify(self) -> str | None:
        return self.ask(self.settings.identity) if self.settings.identity else None

    def ask(self, query: str) -> str:
        return self.link.exchange(self._frame(query), self._read_answer, self._timeout)

    def send(self, command: str) -> None:
        request = self._frame(command)
        if self.settings.acknowledges is None:
            # From a rig known to acknowledge, silence is a timeout, and is waited out like one.
            doubt = self._timeout * (2 if self._has_acknowledged else 1)
            self.link.post(request, self._read_acknowledgement, self._timeout, doubt)
        else:
            read = self._read_acknowledgement if self.settings.acknowledges else self._read_echo
            self.link.exchange(request, read, self._timeout, insist=True)

    def _frame(self, command: str) -> bytes:
        self._sent = command.strip()
        return encode_line(command, self.settings.terminator, self.settings.encoding)

    def _read_line(self, reader: Reader) -> str:
        return decode_line(reader.line(self._terminator), self.settings.encoding)

    def _read_echo(self, reader: Reader) -> None:
        # A prompt may stand before the echo.
        if self.settings.echo and not (line := self._read_line(reader)).endswith(self._sent):
            raise Garbled(
                f"expected the echo of {quoted(self._sent)}, but got {quoted(line)}",
                "Set echo = false if the rig does not repeat commands.",
            )

    def _read_answer(self, reader: Reader) -> str:
        self._read_echo(reader)
        return self._read_line(reader)

    def _read_acknowledgement(self, reader: Reader) -> None:
        self._read_echo(reader)
        if self.settings.acknowledges:
            reader.until(self._terminator)  # which may be a blank line
        else:
            reader.line(self._terminator)
            self._has_acknowledged = True
