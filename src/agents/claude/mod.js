// Written by `hooksmith install --mod`, which replaces this file. It decides nothing: it shows hooksmith each row that
// joins the conversation, and passes on what comes back.

const PROGRAM = "hooksmith";

/**
 * @typedef {{door: string, message: {content: object[]}}} Row
 * @typedef {{cwd: string, env: Record<string, string>, stdin: string}} RunOptions
 * @typedef {object} Engine
 * @property {{id(): Promise<string>, root(): Promise<string>}} session
 * @property {{run(words: string[], options: RunOptions): Promise<{exitCode: number, stdout: string}>}} process
 * @typedef {($: Engine, row: Row, next: (row: Row) => Promise<unknown>) => Promise<unknown>} Handler
 */

/**
 * The row's new content, if it has any. Without the program, the row stays as it is.
 * @param {Engine} $
 * @param {Row} row
 * @returns {Promise<object[] | undefined>}
 */
async function newContent($, row) {
  try {
    const cwd = await $.session.root();
    const stdin = JSON.stringify({ session_id: await $.session.id(), cwd, row });
    const ran = await $.process.run([PROGRAM, "mod-row"], { cwd, env: { CLAUDE_PROJECT_DIR: cwd }, stdin });
    return ran.exitCode === 0 && ran.stdout ? JSON.parse(ran.stdout) : undefined;
  } catch {
    return undefined;
  }
}

/** @param {(event: string, handler: Handler) => void} on */
export function register(on) {
  on("session.append", async ($, row, next) => {
    // A response holds the model's own words.
    const content = row.door === "response" ? undefined : await newContent($, row);
    return next(content ? { ...row, message: { ...row.message, content } } : row);
  });
}
