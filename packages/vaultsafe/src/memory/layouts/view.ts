import { refusal } from '../arguments.js';
import { refuseDetached } from '../bytes.js';
import { commit, encode, type Codec } from './codec.js';

declare const copiesTo: unique symbol;

/**
 * A live window on bytes, which {@link snapshot} copies out as a `Value`. Assigning to one copies the bytes in.
 * @byValue
 */
export interface View<Value> {
  /** Only in types. */
  readonly [copiesTo]?: Value;
}

/** A view whose fields are not its own has this, so that cloning it throws this text and shares no memory. */
export const LIVE = Symbol('a live view, which snapshot(view) copies,');

/**
 * The state of every view.
 *
 * Its keys are odd strings, not symbols or #names, for speed. All layouts share the source of their accessors, so the
 * engine's feedback there is megamorphic. Once an accessor is inlined V8 can still resolve a key that is a string
 * literal from the caller's knowledge of the receiver, but any other key stays a hash lookup.
 */
export class BaseView {
  declare readonly '@data': DataView;
  declare readonly '@offset': number;
  declare readonly '@writable': boolean;
  declare readonly '@live': symbol;
  /** On the prototype, or set by the subclass. */
  declare readonly '@codec': Codec;

  constructor(data: DataView, offset: number, writable: boolean) {
    this['@live'] = LIVE;
    this['@data'] = data;
    this['@offset'] = offset;
    this['@writable'] = writable;
  }

  toJSON(): unknown {
    return copyOf(this);
  }

  [Symbol.for('nodejs.util.inspect.custom')](): unknown {
    return copyOf(this);
  }
}

/** Throws unless the view may be written. */
export function checkWritable(view: BaseView): void {
  if (!view['@writable']) refuseWrite();
}

/** The error of every write to a read-only view. */
export function refuseWrite(): never {
  throw new TypeError('This view is read-only. In a vault, take the write lock or upgrade to change it.');
}

/** Throws the reason why a typed array did not take a write. */
export function explainRefusal(view: BaseView, codec: Codec, value: unknown, name: string): never {
  checkWritable(view);
  encode(codec, value, name);
  return refuseDetached();
}

function copyOf(view: BaseView): unknown {
  return view['@codec'].load(view['@data'], view['@offset']);
}

/** Lets a view stand wherever its value is expected. */
export function plain(value: unknown): unknown {
  return value instanceof BaseView ? copyOf(value) : value;
}

/** Replaces all that a view shows, or nothing. */
function overwrite(view: BaseView, value: unknown): void {
  checkWritable(view);
  commit(view['@codec'], view['@data'], view['@offset'], value, 'The value');
}

function checkView(view: unknown): BaseView {
  if (view instanceof BaseView) return view;
  throw refusal('view', 'a view of a layout', view);
}

/**
 * Copies what a view shows into plain data, which may leave the lock.
 * @borrows view
 */
export function snapshot<Value>(view: View<Value>): Value {
  return copyOf(checkView(view)) as Value;
}

/**
 * Replaces all that a view shows. If any part of the value does not fit, it throws and changes nothing.
 * @mutates view
 * @borrows value
 */
export function assign<Value>(view: View<Value>, value: NoInfer<Value>): void {
  overwrite(checkView(view), value);
}
