// How a SOAP service is described. Its WSDL, and the check of each message, are made from one description.

export interface Field {
  name: string;
  type: string;
  required: boolean;
  /** How often it may appear. */
  most: number;
  nillable: boolean;
}

/** Reads `name:type`, then `?` if it is optional or `*N` if it repeats, then `~` if it is nillable. A type defaults to string. */
export function fields(list: string): Field[] {
  return [...list.matchAll(/(\w+)(?::(\w+))?(\?|\*(\d+))?(~)?/g)].map(
    ([, name = '', type = 'string', optional, most = 1, nillable]) => ({
      name,
      type,
      required: !optional,
      most: Number(most),
      nillable: Boolean(nillable),
    }),
  );
}

export interface Messages {
  input: Field[];
  /** Missing for a one-way operation. */
  output?: Field[];
}

/** A document/literal service in the wrapped style. A type that is in neither table is one of XML Schema's own. */
export interface Contract<Name extends string = string> {
  /** All in one document, with no imports. */
  wsdl: string;
  service: string;
  port: string;
  /** The namespace of the operations' elements. */
  namespace: string;
  /** The namespace of the named types, and the prefix that the WSDL's root declares for it. */
  types: { namespace: string; prefix: string };
  operations: Record<Name, Messages>;
  complexTypes: Record<string, Field[]>;
  enumerations: Record<string, readonly string[]>;
}
