type Write = (fields: Record<string, unknown>, message: string) => void;

/** The part of pino that essd uses. */
export interface Logger {
  debug: Write;
  info: Write;
  warn: Write;
  error: Write;
}
