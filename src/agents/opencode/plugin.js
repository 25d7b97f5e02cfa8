// Written by `hooksmith install --agent opencode`, which replaces this file. Any export must be a function.
import { spawn } from "node:child_process";
import { homedir } from "node:os";

const PROGRAM = "hooksmith";
const IS_REQUIRED = false;

/**
 * @typedef {{deny?: string, input?: object, output?: string | object[], context?: string[], messages?: string[]}} Answer
 */

/**
 * Never fails, since an exception in a callback would deny the call. Without the program it says nothing,
 * unless it is required.
 * @param {string} event
 * @param {object} payload
 * @param {string} cwd
 * @returns {Promise<Answer>}
 */
function exec(event, payload, cwd) {
  const blocks = IS_REQUIRED && event === "PreToolUse";
  /** @type {Answer} */
  const failed = blocks ? { deny: `hooksmith is required here, and ${PROGRAM} is missing or has failed.` } : {};
  return new Promise((resolve) => {
    const timeout = event === "Stop" ? 600_000 : 30_000;
    const program = PROGRAM.replace(/^\$HOME/, homedir);
    const child = spawn(program, ["exec", event, "--agent", "opencode"], { cwd, timeout });
    let printed = "";
    child.stdout.setEncoding("utf8").on("data", (chunk) => {
      printed += chunk;
    });
    child.on("error", () => resolve(failed));
    child.on("close", (code, signal) => {
      if (signal) resolve({ ...failed, messages: [`hooksmith did not finish its check of ${event}.`] });
      else resolve(code === 0 ? parsed(printed) : failed);
    });
    child.stdin.on("error", () => {}).end(JSON.stringify(payload));
  }).catch(() => failed);
}

/**
 * @param {string} text
 * @returns {Answer}
 */
function parsed(text) {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

/** @type {import("@opencode-ai/plugin").Plugin} */
export const Hooksmith = async ({ client, directory }) => {
  // Each scope's copy is loaded, and only the first may send events. One that is required leaves that to no other kind.
  const mark = Symbol.for(`hooksmith ${directory}${IS_REQUIRED ? ` ${PROGRAM}` : ""}`);
  if (!Reflect.has(globalThis, mark)) Reflect.set(globalThis, mark, import.meta.url);
  if (Reflect.get(globalThis, mark) !== import.meta.url) return {};

  /** @type {Map<string, string>} A subagent's session, and the one that it works for. */
  const parents = new Map();
  /** @type {Map<string, string[]>} Each session that has begun, and the context that waits for its next message. */
  const waiting = new Map();
  const created = new Set();

  /** @type {(event: string, id: string, fields?: object) => Promise<Answer>} */
  const send = async (event, id, fields = {}) => {
    const who = parents.has(id) ? { session_id: parents.get(id), agent_id: id } : { session_id: id };
    const answer = await exec(event, { ...who, cwd: directory, ...fields }, directory);
    waiting.set(id, [...(waiting.get(id) ?? []), ...(answer.context ?? [])]);
    for (const message of answer.messages ?? []) {
      client.tui.showToast({ body: { message, variant: "warning" } }).catch(() => {});
    }
    return answer;
  };

  /** @type {(id: string) => string} */
  const takeContext = (id) => (waiting.get(id) ?? []).splice(0).join("\n\n");

  return {
    "chat.message": async ({ sessionID }, { parts }) => {
      if (!waiting.has(sessionID) && !parents.has(sessionID)) {
        await send("SessionStart", sessionID, { source: created.has(sessionID) ? "startup" : "resume" });
      }
      const typed = parts.find((part) => part.type === "text");
      if (!typed) return;
      await send("UserPromptSubmit", sessionID, { prompt: typed.text });
      const text = takeContext(sessionID);
      if (text) parts.push({ ...typed, id: `${typed.id}${parts.length}`, text, synthetic: true });
    },

    "tool.execute.before": async ({ tool, sessionID, callID }, { args }) => {
      const answer = await send("PreToolUse", sessionID, { tool_name: tool, tool_input: args, tool_use_id: callID });
      if (answer.deny) throw new Error(answer.deny);
      Object.assign(args, answer.input);
    },

    "tool.execute.after": async ({ tool, sessionID, callID, args }, output) => {
      /** @type {{output?: string, content?: object[]}} An MCP tool's result is a list. */
      const result = output ?? {};
      const answer = await send("PostToolUse", sessionID, {
        tool_name: tool,
        tool_input: args,
        tool_use_id: callID,
        tool_response: result.output ?? result.content,
        exit_code: output?.metadata?.exit,
        is_cut: output?.metadata?.truncated,
      });
      const [replaced, text] = [answer.output, takeContext(sessionID)];
      if (typeof replaced === "string") result.output = replaced;
      else if (replaced) result.content?.splice(0, Infinity, ...replaced);
      if (text && typeof result.output === "string") result.output += `\n\n${text}`;
      else if (text) result.content?.push({ type: "text", text });
    },

    event: async ({ event }) => {
      if (event.type === "session.created") {
        const { id, parentID } = event.properties.info;
        created.add(id);
        if (parentID) parents.set(id, parents.get(parentID) ?? parentID);
      } else if (event.type === "session.compacted") {
        await send("SessionStart", event.properties.sessionID, { source: "compact" });
      } else if (event.type === "session.idle" && !parents.has(event.properties.sessionID)) {
        const id = event.properties.sessionID;
        const { deny: text } = await send("Stop", id);
        if (text) client.session.prompt({ path: { id }, body: { parts: [{ type: "text", text }] } }).catch(() => {});
      }
    },

    dispose: async () => {
      Reflect.deleteProperty(globalThis, mark);
      await Promise.all([...waiting.keys()].filter((id) => !parents.has(id)).map((id) => send("SessionEnd", id)));
    },
  };
};
