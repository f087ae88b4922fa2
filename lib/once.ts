/** Gives a function that runs `setUp` the first time that it is called with an object, and then never for that one. */
export function oncePer<Owner extends object, Rest extends unknown[]>(
  setUp: (owner: Owner, ...rest: Rest) => void,
): (owner: Owner, ...rest: Rest) => void {
  const done = new WeakSet<Owner>();
  return (owner, ...rest) => {
    if (done.has(owner)) return;
    done.add(owner);
    setUp(owner, ...rest);
  };
}

/** One answer for each object, which all who ask share. After a failure the question is asked again. */
export class SharedAnswers<Answer> {
  private readonly answers = new WeakMap<object, Promise<Answer>>();

  of(owner: object, ask: () => Promise<Answer>): Promise<Answer> {
    const known = this.answers.get(owner);
    if (known) return known;
    const answer = ask().catch((error: unknown) => {
      this.answers.delete(owner);
      throw error;
    });
    this.answers.set(owner, answer);
    return answer;
  }
}
