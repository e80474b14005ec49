"""The log of a terminal, cut at its prompts into each device's reply to each command."""

import re
from dataclasses import dataclass, field

LONGEST_LINE = 500  # characters; the patterns of the layouts take long over longer ones
_HOST = r"(\w[\w.-]*)"
_PROMPTS = (
    rf"(?:RP/\S+:|\*?[AB]:)?(?:[\w.-]+@)?{_HOST}(?: ?\([\w/ -]+\))? ?[#>]",  # sw1(config)#
    rf"[\w.-]+@{_HOST}(?::[^\s#$]*| [~/][^\s#$]*)? ?[#$%]",  # root@host:~#
    rf"\[[\w.-]+@{_HOST}(?: [^\s\]]+)?\][#$]",  # [root@host ~]#
    r"\[[\w.-]+@([^\]]+)\] ?[\w/ ]*>",  # MikroTik
    rf"<{_HOST}>|\[[~*]?{_HOST}\]",  # Huawei and Comware
    rf"\({_HOST}\) ?\*?(?:\[\w+\] ?)?[#>]",  # (sw1) #
    rf"{_HOST} \| (?:CHANGED|SUCCESS) \| rc=0 >>",  # Ansible
    r"(\S[^#>]{0,60}?)(?:\([^()]*\))? ?[#>$%](?= ?(?:(?:sh|dis)\w* +(?:ll|cd)|lldpc))",  # any other
)
_PROMPT = re.compile(rf"(?:\([\w.-]+\) )?(?:{'|'.join(_PROMPTS)}) ?(?P<command>[a-zA-Z/][^#>]*)?")
_ASKS = re.compile(
    r"(?:do |run |sudo )?(?:(?:net |nv )?(?:sh|dis|get)\w* +(?:ll|cd)\w* +(?:n|r|t[ab]|i\w* +r)"
    r"|lldpctl|lldpcli .*\bs\w* +n|/?(?:ip[ /])?neighbor[ /]print|(?:net|nv) show .*lldp"
    r"|(?:sh|dis|get|diag)\w* .*\b(?:lldp|[cef]dp|isdp)\S* .*(?:neighbo|remote))",
    re.IGNORECASE,
)
_PAGING = re.compile(
    r" *(?:-{2,4} ?\(?more[^\n-]*-{2,4}(?:, next page.*?Control-C)?|More: <space>.*?<return>"
    r"|-- \[Q quit[^\]\n]*\]) ?(?:\x08+ +\x08+|\x1b\[\d+D +\x1b\[\d+D| {8}(?=\S))?",
    re.IGNORECASE,
)
_NOISE = re.compile(
    r"\x1b\[[\d;?]*[A-Za-z]|\x08|^\{\w+(:\w+)?\}$"  # Junos says {master:0}
    r"|^\[[\d :./T-]{8,}\] ?|^\d{4}-\d\d-\d\d[ T][\d:.]+ "  # a terminal's time stamps
)
_SSH = re.compile(rf"ssh +(?:\S+@)?{_HOST} +['\"]?(.*)")


@dataclass
class Reply:
    device: str  # blank before the first prompt
    command: str
    first_line: int
    lines: list[str] = field(default_factory=list)
    is_cut_short: bool = False  # it ends at a paging prompt

    @property
    def asks_for_neighbours(self) -> bool:
        return bool(_ASKS.match(self.command))


def prompt_in(line: str) -> Reply | None:
    if len(line) >= 200 or not (found := _PROMPT.fullmatch(line.strip())):
        return None
    command = (found["command"] or "").strip()
    if remote := _SSH.fullmatch(command):
        return Reply(remote[1], remote[2], 0)
    return Reply(next(filter(None, found.groups())), command, 0)


def replies_in(text: str) -> list[Reply]:
    replies = [Reply("", "", 1)]
    for number, line in enumerate(text.replace("\xa0", " ").split("\n"), 1):
        line = line[:LONGEST_LINE]
        if "ore" in line or "ORE" in line or "[Q" in line:  # far quicker than the pattern
            line, pages = _PAGING.subn("", line)
            replies[-1].is_cut_short |= bool(pages)
        line = _NOISE.sub("", line).rstrip().expandtabs()
        if prompt := prompt_in(line):
            prompt.first_line = number + 1
            replies.append(prompt)
        else:
            replies[-1].lines.append(line)
            replies[-1].is_cut_short &= not line
    return replies
