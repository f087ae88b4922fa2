type Method = (...values: unknown[]) => Promise<unknown>;

/** Has `around` make each call of the method, if the object has it. It gets the call, and then the call's arguments. */
export function intercept<Values extends unknown[]>(
  owner: object | undefined,
  name: string,
  around: (call: () => Promise<unknown>, ...values: Values) => Promise<unknown>,
): void {
  const methods = (owner ?? {}) as Record<string, Method | undefined>;
  const method = methods[name]?.bind(owner);
  if (method) methods[name] = (...values) => around(() => method(...values), ...(values as Values));
}
