// What the keys are called on this machine.

/** CodeMirror tells by the same test that its `Mod` is Cmd. */
export const HAS_COMMAND_KEY: boolean = /Mac|iPhone|iPad/.test(navigator.platform);

/** The name of the key that CodeMirror calls `Mod`. */
export const MOD: string = HAS_COMMAND_KEY ? "Cmd" : "Ctrl";
