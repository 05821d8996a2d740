/** A key's name, as "p" or "Shift+ArrowLeft". Undefined for a shortcut of the browser's. */
export function keyOf(event: KeyboardEvent): string | undefined {
  // AltGr, which types the brackets on many keyboards, reports Ctrl and Alt.
  if ((event.ctrlKey || event.altKey || event.metaKey) && !event.getModifierState("AltGraph"))
    return undefined;
  return event.key.length === 1 ? event.key.toLowerCase() : `${event.shiftKey ? "Shift+" : ""}${event.key}`;
}
