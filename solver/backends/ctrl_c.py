"""Press Ctrl-C in the hidden console of a Windows process: `python ctrl_c.py PID`.

Only a process in that console can, and joining it means leaving one's own. So this runs as a
program of its own.
"""

import ctypes
import sys

_CTRL_C_EVENT, _WHOLE_CONSOLE = 0, 0


def press(pid: int) -> None:
    kernel = vars(ctypes)["windll"].kernel32
    kernel.FreeConsole()
    if kernel.AttachConsole(pid):
        kernel.SetConsoleCtrlHandler(None, True)  # It would end this process too.
        kernel.GenerateConsoleCtrlEvent(_CTRL_C_EVENT, _WHOLE_CONSOLE)


if __name__ == "__main__":
    press(int(sys.argv[1]))
