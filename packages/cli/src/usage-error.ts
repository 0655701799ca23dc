/** A problem that the user can put right. Its message is printed without a stack, and the command exits with 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}
