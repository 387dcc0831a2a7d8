import { BlockList, isIP } from 'node:net';

const NAME = /^(\*\.)?[a-z0-9_-]+(\.[a-z0-9_-]+)*$/;

interface Pattern {
  port?: number;
  name?: string;
  range?: BlockList;
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 6 ? 'ipv6' : 'ipv4';
}

function parsePattern(text: string): Pattern | undefined {
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]+))(?::(\d{1,5}))?$/.exec(text.toLowerCase()) ?? [];
  const [host = '', bits, extra] = (bracketed ?? plain ?? text).split('/');
  const where = port === undefined ? {} : { port: Number(port) };
  if (!isIP(host)) return bits === undefined && NAME.test(host) ? { ...where, name: host } : undefined;
  const most = isIP(host) === 6 ? 128 : 32;
  if (extra !== undefined || !/^\d+$/.test(bits ?? '0') || Number(bits ?? most) > most) return undefined;
  const range = new BlockList();
  range.addSubnet(host, Number(bits ?? most), familyOf(host));
  return { ...where, range };
}

export function isHostPattern(text: string): boolean {
  return parsePattern(text) !== undefined;
}

/** Hosts as settings list them: `name`, `*.domain`, an address or a range, each with an optional `:port`. */
export class HostList {
  private readonly patterns: Pattern[];

  constructor(patterns: readonly string[]) {
    this.patterns = patterns.flatMap((text) => parsePattern(text) ?? []);
  }

  hasName(host: string, port?: number): boolean {
    return this.at(port).some(({ name }) => (name?.startsWith('*') ? host.endsWith(name.slice(1)) : host === name));
  }

  hasAddress(address: string, port?: number): boolean {
    return this.at(port).some(({ range }) => isIP(address) !== 0 && range?.check(address, familyOf(address)));
  }

  private at(port?: number): Pattern[] {
    return this.patterns.filter((pattern) => pattern.port === undefined || pattern.port === port);
  }
}

/** An IPv4 address without the prefix that a dual-stack socket gives it. */
export function plainAddress(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, '').toLowerCase();
}
