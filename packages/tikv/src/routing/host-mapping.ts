/** From the host by which the cluster knows a server to the one at which we reach it. */
export type HostMapping = ReadonlyMap<string, string>;

/** The address may be a URL, as those of PD's members are. */
export function mapHost(address: string, mapping: HostMapping): string {
  return address.replace(/(?<=^|\/\/)[^/]+(?=:\d+\/?$)/, (host) => mapping.get(host) ?? host);
}
