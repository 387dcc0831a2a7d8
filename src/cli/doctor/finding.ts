export interface Finding {
  /** A problem is something that fails, or can lose work or secrets. Advice may be about a deliberate choice. */
  severity: 'problem' | 'advice';
  message: string;
  mend: string;
}

export function problem(message: string, mend: string): Finding {
  return { severity: 'problem', message, mend };
}

export function advice(message: string, mend: string): Finding {
  return { severity: 'advice', message, mend };
}

/** `1 request` or `2 requests`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
