import { readdirSync } from "node:fs";
import type { Group } from "./group.ts";

const FOLDER = new URL("groups/", import.meta.url);

/** A group, with the name of its file in groups/, less `.ts`. */
export type FoundGroup = Group & { file: string };

export async function groupsIn(file: string): Promise<FoundGroup[]> {
  const { GROUPS } = await import(new URL(`${file}.ts`, FOLDER).href);
  return GROUPS.map((group: Group) => ({ ...group, file }));
}

export async function allGroups(): Promise<FoundGroup[]> {
  const files = readdirSync(FOLDER).filter((name) => name.endsWith(".ts"));
  const groups: FoundGroup[] = [];
  for (const file of files.sort()) {
    groups.push(...await groupsIn(file.slice(0, -".ts".length)));
  }
  return groups;
}

/** The group that has this name, or else the groups of the file that has it. */
export function groupsNamed(groups: FoundGroup[], name: string): FoundGroup[] {
  const group = groups.find((each) => each.name === name);
  return group ? [group] : groups.filter(({ file }) => file === name);
}
