/**
 * - `ERR_IO_TRUNCATED`: the data ends inside a value, or before the end that a length prefix states.
 * - `ERR_IO_TOO_LARGE`: past `maxBytes` or `maxLength`.
 * - `ERR_IO_MALFORMED`: bytes that are no length prefix, text or record of the kind asked for.
 * - `ERR_IO_ON_LOAN`: a change to a reader or writer whose bytes are lent.
 * - `ERR_IO_LOAN_ENDED`: a use of a loan after its end.
 * - `ERR_IO_BUSY`: a synchronous call while an asynchronous one is pending, or a second stream from one source or sink.
 * - `ERR_IO_NOT_SEEKABLE`: a seek in a pipe, socket or terminal.
 * - `ERR_IO_DISPOSED`: a use after disposal.
 */
export type IoErrorCode =
  | 'ERR_IO_TRUNCATED'
  | 'ERR_IO_TOO_LARGE'
  | 'ERR_IO_MALFORMED'
  | 'ERR_IO_ON_LOAN'
  | 'ERR_IO_LOAN_ENDED'
  | 'ERR_IO_BUSY'
  | 'ERR_IO_NOT_SEEKABLE'
  | 'ERR_IO_DISPOSED';

/** Bad data or a wrong call. Errors of the system, such as ENOSPC, pass through unchanged. */
export class IoError extends Error {
  override readonly name = 'IoError';
  /** Which kind of fault it is. */
  readonly code: IoErrorCode;
  /** For bad data, where in the file or content the value begins. */
  readonly offset: number | undefined;

  /** @lends options */
  constructor(code: IoErrorCode, message: string, options?: ErrorOptions & { readonly offset?: number | undefined }) {
    super(message, options);
    this.code = code;
    this.offset = options?.offset;
  }
}
