// Keeping work in proportion, however fast a forest changes.

export const sleep = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/**
 * Gives a function that asks for `work` to be done. Runs never overlap, and after each comes a rest
 * of at least its own length. What is asked meanwhile is done once, afterwards.
 */
export function paced(work, restMilliseconds) {
  let busy = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (busy) return;
    busy = true;
    try {
      while (wanted) {
        wanted = false;
        const started = performance.now();
        await work();
        await sleep(Math.max(restMilliseconds, performance.now() - started));
      }
    } finally {
      busy = false;
    }
  };
}
