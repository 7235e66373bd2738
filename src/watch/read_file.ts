import { Buffer } from "node:buffer";
import { open } from "node:fs/promises";
import { KetamaError, refuse } from "../base/error.ts";
import { MAX_FILE_BYTES } from "../base/limits.ts";

const CHUNK_BYTES = 65_536;

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or directory",
  EISDIR: "it is a directory",
  ENOTDIR: "a part of its path is not a directory",
  EACCES: "permission is denied",
  EEXIST: "a file is in the way",
  ELOOP: "its symbolic links form a loop",
  ENOSPC: "the disk is full",
};

/** Puts a failed system call in plain words. */
export function fileError(action: string, cause: unknown): KetamaError {
  if (cause instanceof KetamaError) return cause;
  const { code = "", message } = cause as NodeJS.ErrnoException;
  return new KetamaError(
    "file-access",
    `Cannot ${action}: ${CAUSES[code] ?? message}`,
    { cause },
  );
}

/** Bun's streams would collapse `link/..` before following the link; `open` does not. */
async function* chunksOf(path: string): AsyncGenerator<Uint8Array> {
  const file = await open(path);
  try {
    for (;;) {
      const buffer = new Uint8Array(CHUNK_BYTES);
      const { bytesRead } = await file.read(buffer, 0, CHUNK_BYTES, null);
      if (bytesRead === 0) return;
      yield buffer.slice(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

/** Reads a file, and stops at the limit even where it has no end, as a pipe. */
export async function readLimited(
  path: string,
  limit: number = MAX_FILE_BYTES,
): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of chunksOf(path)) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > limit) {
        refuse("limit-exceeded", {
          action: `read ${path}`,
          rule: `the limit is ${limit / 2 ** 20} MiB`,
        });
      }
    }
  } catch (error) {
    throw fileError(`read ${path}`, error);
  }
  return Buffer.concat(chunks);
}
