// Types `1`, Shift-Enter, `+2` and Enter into its console, as a keyboard would.
#include <windows.h>

static void press(WORD key, WCHAR letter, DWORD modifiers) {
    INPUT_RECORD record = {.EventType = KEY_EVENT};
    record.Event.KeyEvent = (KEY_EVENT_RECORD){TRUE, 1, key, 0, {letter}, modifiers};
    DWORD written;
    if (!WriteConsoleInputW(GetStdHandle(STD_INPUT_HANDLE), &record, 1, &written)) ExitProcess(1);
}

int main(void) {
    press('1', L'1', 0);
    press(VK_RETURN, L'\r', SHIFT_PRESSED);
    press(VK_ADD, L'+', 0);
    press('2', L'2', 0);
    press(VK_RETURN, L'\r', 0);
    return 0;
}
