import { commit, openView, type Codec } from './codec.js';
import { BaseView, checkWritable } from './view.js';

/** A field of a struct, in its place. */
export interface Field {
  readonly name: string;
  readonly offset: number;
  readonly codec: Codec;
}

interface KeptView extends BaseView {
  /** The views of the fields that are not scalars. */
  readonly '@parts': readonly unknown[];
}

/**
 * The two ways to view a struct. `bind` puts the accessors on the prototype, so that a view of an array's element
 * costs one allocation, which the engine can often remove. `open` makes them the view's own, so that spreading,
 * cloning and comparing it work as for a plain object.
 */
export function structViews(fields: readonly Field[], codec: () => Codec): Required<Pick<Codec, 'bind' | 'open'>> {
  class Struct extends BaseView {}
  Object.defineProperty(Struct.prototype, '@codec', { get: codec });
  const parts = fields.filter((field) => !field.codec.scalar);
  const own = fields.map((field) => {
    const accessor = accessorFor(field);
    Object.defineProperty(Struct.prototype, field.name, accessor);
    return { name: field.name, accessor: field.codec.scalar ? accessor : keeping(accessor, parts.indexOf(field)) };
  });

  return {
    bind: (data, offset, writable) => new Struct(data, offset, writable),
    open(data, offset, writable) {
      const view = Object.create(Struct.prototype, {
        '@data': { value: data },
        '@offset': { value: offset },
        '@writable': { value: writable },
        '@parts': { value: parts.map((part) => openView(part.codec, data, offset + part.offset, writable)) },
      }) as object;
      for (const { name, accessor } of own) Object.defineProperty(view, name, accessor);
      return view;
    },
  };
}

/** All that the accessors need is in constants, which the engine folds when it inlines them. */
function accessorFor({ name, offset, codec }: Field): PropertyDescriptor {
  const { scalar, bind, store } = codec;
  const label = `Field ${JSON.stringify(name)}`;
  return {
    enumerable: true,
    get(this: BaseView): unknown {
      return bind(this['@data'], this['@offset'] + offset, this['@writable']);
    },
    set(this: BaseView, value: never): void {
      checkWritable(this);
      if (scalar) store(this['@data'], this['@offset'] + offset, value, label);
      else commit(codec, this['@data'], this['@offset'] + offset, value, label);
    },
  };
}

function keeping(accessor: PropertyDescriptor, index: number): PropertyDescriptor {
  return {
    ...accessor,
    get(this: KeptView): unknown {
      return this['@parts'][index];
    },
  };
}
