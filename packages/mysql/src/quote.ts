export function quoteName(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

/** Doubling, unlike `\'`, keeps the text inside its quotes whether or not the server takes backslashes as escapes. */
export function quoteText(text: string): string {
  return `'${text.replace(/['\\]/g, "$&$&")}'`;
}
