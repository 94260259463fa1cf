/** `export-log` is `ExportLog`. Logical ids derive from it, so it never changes. */
export function constructId(name: string): string {
  return name.replaceAll(/(?:^|[^a-zA-Z0-9]+)(.?)/g, (_, first: string) => first.toUpperCase());
}

export const regionInArn = (arn: string): string => arn.split(":")[3] ?? "";
