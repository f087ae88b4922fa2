import { RunJournal } from './run-journal';
import { Secrets } from './secrets';

/** The secrets of all the processes of a run. */
export class RunSecrets extends Secrets {
  private readonly journal = new RunJournal<string[]>('secrets');
  private unshared: string[] = [];

  override add(secret: string): boolean {
    const added = super.add(secret);
    if (added) this.unshared.push(secret);
    return added;
  }

  /** Tells the other processes what this one has typed, and learns what they have. */
  exchange(): void {
    if (this.unshared.length > 0) this.journal.append(this.unshared);
    this.unshared = [];
    for (const secret of this.journal.readNew().flat()) super.add(secret);
  }
}
