const NAMING_STATEMENT = /\b(SUFFIX|POINT_PROCESS) \w+/;

export function fillTemplate(template: string, name: string): string {
  return template.replace(NAMING_STATEMENT, `$1 ${name}`);
}

export function nameProblem(name: string, template: string, files: string[]): string | undefined {
  if (!/^[A-Za-z]\w*$/.test(name)) return "Use a letter, then letters, digits or underscores.";
  if (files.some((file) => file.toLowerCase() === `${name.toLowerCase()}.mod`)) {
    return `${name}.mod already exists.`;
  }
  const code = template.replace(NAMING_STATEMENT, "").replace(/(:|^TITLE).*/gm, "");
  if (code.split(/\W+/).includes(name)) return `The template uses ${name} for something else.`;
  return undefined;
}
