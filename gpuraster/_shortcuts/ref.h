// A reference to a Python object, or to nothing. Whatever is asked of nothing gives nothing, so a
// chain of lookups needs one test, at its end.
#pragma once

#include "python.h"

// One place in the code that names an attribute. It remembers where the last type had that slot.
struct Name {
  const char* text;
  Object *interned, *type;
  Size offset;  // 0 if it is neither a slot nor a field of a NamedTuple

  APART void look_up(Object* in);
};

#define NAME(name)             \
  ([]() -> Name& {             \
    static Name own = {#name}; \
    return own;                \
  }())
#define GET(name) get(NAME(name))
#define SET(name, ...) set(NAME(name), __VA_ARGS__)
// An object that is made when it is first needed, and kept.
#define ONCE(...)                                        \
  Ref([]() -> Object* {                                  \
    static Object* own;                                  \
    return own ? own : own = Ref(__VA_ARGS__).release(); \
  }())
#define IMPORT(module, name) ONCE(imported(#module, #name))
#define OURS(module, name) IMPORT(gpuraster.module, name)
#define STRING(text) ONCE(Ref::taking(PyUnicode_InternFromString(text)))

constexpr Whole NO_NUMBER = -0x7FFFFFFFFFFFFFFF;

class Ref {
 public:
  Ref() = default;
  Ref(Object* borrowed) : object(borrowed) {
    if (is_counted()) object->references++;
  }
  Ref(Whole number) : object(PyLong_FromLongLong(number)) {}
  Ref(int number) : Ref(Whole(number)) {}
  Ref(double number) : object(PyFloat_FromDouble(number)) {}
  Ref(bool) = delete;
  Ref(const Ref& other) : Ref(other.object) {}
  Ref(Ref&& other) : object(other.release()) {}
  INLINE ~Ref() {
    if (is_counted() && !--object->references) _Py_Dealloc(object);
  }
  Ref& operator=(Ref other) {
    Object* const old = object;
    object = other.object, other.object = old;
    return *this;
  }

  static Ref taking(Object* owned) {
    Ref made;
    made.object = owned;
    return made;
  }
  Object* release() {
    Object* const owned = object;
    return object = nullptr, owned;
  }
  Object* borrow() const { return object; }

  explicit operator bool() const { return object; }
  bool is(const Ref& other) const { return object && object == other.object; }
  bool is(Object* other) const { return object == other; }
  bool is_a(Object* type) const { return object && object->type == type; }
  bool is_a(const Ref& type) const { return is_a(type.object); }
  bool is_true() const { return object && !is(NO) && (is(YES) || PyObject_IsTrue(object) > 0); }
  bool is_false() const { return object && !is_true(); }
  Ref unless_none() const { return is(NONE) ? Ref() : *this; }
  APART bool equals(const Ref& other) const {
    constexpr int EQUAL = 2;
    if (is(other)) return true;
    return object && other && PyObject_RichCompareBool(object, other.object, EQUAL) > 0;
  }

  // Of an integer, Python's or NumPy's; or else NO_NUMBER.
  APART Whole whole() const;
  // Whether it is a number that stays finite as a float, even times 255.
  APART bool read(double& number) const;

  INLINE Ref get(Name& name) const {
    const bool is_known = object && name.type == object->type && name.offset;
    return is_known ? *(Object**)((char*)object + name.offset) : look_for(name);
  }
  APART void set(Name& name, Ref value) const {
    if (!object || !value) return;
    if (name.type != object->type) name.look_up(object->type);
    if (!name.offset) return void(PyObject_SetAttr(object, name.interned, value.object));
    Object*& slot = *(Object**)((char*)object + name.offset);
    const Ref old = taking(slot);
    slot = value.release();
  }

  // For tuples, lists, bytes and byte arrays.
  Size size() const { return object ? ((SizedObject*)object)->size : 0; }
  Object** items() const { return (Object**)((char*)object + items_offset); }  // of a tuple
  INLINE Ref item(Size place) const {
    if (place < 0 || place >= size()) return {};
    return object->type == LIST ? PyList_GetItem(object, place) : items()[place];
  }
  Ref last() const { return item(size() - 1); }
  APART void append(const Ref& item) const {
    if (object && item) PyList_Append(object, item.object);
  }
  void drop_last() const { PyList_SetSlice(object, size() - 1, size(), nullptr); }

  // A byte array's bytes move when it grows, and it may whenever Python code runs.
  char* bytes() const {
    return !object ? nullptr : (is_a(BYTES) ? PyBytes_AsString : PyByteArray_AsString)(object);
  }
  // Returns where the new ones are, or null if there is no memory.
  char* grow(Size more) const {
    const Size before = size();
    return object && !PyByteArray_Resize(object, before + more) ? bytes() + before : nullptr;
  }
  void extend(const void* first, Size count) const {
    if (char* const place = count ? grow(count) : nullptr) __builtin_memcpy(place, first, count);
  }
  template <class Entry>
  void add(const Entry& entry) const {
    extend(&entry, sizeof entry);
  }

  // For dictionaries and sets.
  APART Ref operator[](const Ref& key) const {
    return object && key ? PyDict_GetItemWithError(object, key.object) : nullptr;
  }
  APART void put(const Ref& key, const Ref& value) const {
    if (object && key && value) PyDict_SetItem(object, key.object, value.object);
  }
  bool has(const Ref& key) const { return object && key && PySet_Contains(object, key.object) > 0; }

  // If it raises, this gives nothing, and the shortcut's caller gets the exception.
  template <class... Given>
  Ref operator()(const Given&... given) const {
    const Ref arguments[] = {Ref(given)..., Ref()};
    return call((Object* const*)arguments, sizeof...(given));
  }
  APART Ref call(Object* const* arguments, Size count) const {
    for (Size k = 0; k < count; k++)
      if (!arguments[k]) return {};
    if (!object || PyErr_Occurred()) return {};
    return taking(PyObject_Vectorcall(object, arguments, count, nullptr));
  }

 private:
  // Python never lowers the count of an immortal object, such as None, so we must not raise it.
  // It knows one by the sign of the count's low word.
  INLINE bool is_counted() const { return object && int(object->references) >= 0; }

  APART Ref look_for(Name& name) const;

  Object* object = nullptr;
};

APART static Ref imported(const char* module, const char* name) {
  const Ref found = Ref::taking(PyErr_Occurred() ? nullptr : PyImport_ImportModule(module));
  return found ? Ref::taking(PyObject_GetAttrString(found.borrow(), name)) : Ref();
}

// Forgets the exception that is being raised, if it is of some kind. Returns whether it did.
static bool forget(const Ref& kind) {
  return kind && PyErr_ExceptionMatches(kind.borrow()) && (PyErr_Clear(), true);
}

static Object* attribute_error;

Ref Ref::look_for(Name& name) const {
  if (!object || PyErr_Occurred()) return {};
  if (name.type != object->type) name.look_up(object->type);
  if (name.offset) return *(Object**)((char*)object + name.offset);
  Object* const found = PyObject_GetAttr(object, name.interned);
  return found ? taking(found) : (forget(attribute_error), Ref());
}

void Name::look_up(Object* in) {
  if (!interned) interned = PyUnicode_InternFromString(text);
  const Ref old = Ref::taking(type);
  type = Ref(in).release(), offset = 0;
  if (PyErr_Occurred()) return;
  const Ref found = Ref::taking(PyObject_GetAttr(in, interned));
  if (!found) PyErr_Clear();
  if (found && PyType_IsSubtype(in, TUPLE)) {
    const Ref fields = Ref::taking(PyObject_GetAttrString(in, "_fields"));
    if (!fields) PyErr_Clear();
    for (Size k = 0; k < fields.size(); k++)
      if (fields.item(k).equals(interned)) offset = items_offset + k * sizeof(Object*);
  }
  constexpr int ANY_OBJECT = 16;
  for (; found.is_a(MEMBER) && in && !offset; in = (Object*)PyType_GetSlot(in, BASE_SLOT)) {
    for (auto* each = (Member*)PyType_GetSlot(in, MEMBERS_SLOT); each && each->name; each++)
      if (each->kind == ANY_OBJECT && !__builtin_strcmp(each->name, text)) offset = each->offset;
  }
}

static bool is_kind_of(const Ref& object, const Ref& type) {
  return object && type && PyType_IsSubtype(object.borrow()->type, type.borrow());
}

Whole Ref::whole() const {
  int overflows = 0;
  if (is_a(INT)) {
    const Whole number = PyLong_AsLongLongAndOverflow(object, &overflows);
    return overflows ? NO_NUMBER : number;
  }
  const bool is_whole = is(YES) || is(NO) || is_kind_of(*this, IMPORT(numpy, integer));
  const Whole number = is_whole ? PyLong_AsLongLongAndOverflow(object, &overflows) : 0;
  if (number == -1 && PyErr_Occurred()) return PyErr_Clear(), NO_NUMBER;
  return is_whole && !overflows ? number : NO_NUMBER;
}

bool Ref::read(double& number) const {
  if (is_a(FLOAT)) {
    number = ((FloatObject*)object)->value;
  } else if (!is_a(INT) && (is_a(IMPORT(numpy, float32)) || is_a(IMPORT(numpy, float64)))) {
    number = PyFloat_AsDouble(object);
  } else {
    const Whole exact = whole();
    if (exact == NO_NUMBER) return false;
    number = exact;
  }
  return __builtin_fabs(number) < 1e30;
}

static Ref boolean(bool value) { return value ? YES : NO; }

// The type may be a NamedTuple, which is then made without its Python code.
APART static Ref tuple_of(const Ref* items, Size count, Object* type = TUPLE) {
  for (Size k = 0; k < count; k++)
    if (!items[k] || !type) return {};
  const Ref made =
      Ref::taking(type == TUPLE ? PyTuple_New(count) : PyType_GenericAlloc(type, count));
  if (made && items_offset > Size(sizeof(SizedObject))) {
    constexpr Size NOT_HASHED = -1;  // from Python 3.14 on, a tuple keeps its hash here
    *(Size*)((SizedObject*)made.borrow() + 1) = NOT_HASHED;
  }
  for (Size k = 0; made && k < count; k++) made.items()[k] = Ref(items[k]).release();
  return made;
}

template <class... Items>
static Ref named(const Ref& type, const Items&... items) {
  const Ref all[] = {Ref(items)...};
  return tuple_of(all, sizeof...(items), type.borrow());
}

template <class... Items>
static Ref tuple(const Items&... items) {
  return named(TUPLE, items...);
}

APART static Ref floats(const double* numbers, int count) {
  const Ref made = Ref::taking(PyTuple_New(count));
  for (int k = 0; made && k < count; k++)
    if (!(made.items()[k] = PyFloat_FromDouble(numbers[k]))) return {};
  return made;
}

static Ref new_list() { return Ref::taking(PyList_New(0)); }
static Ref new_byte_array() { return Ref::taking(PyByteArray_FromStringAndSize("", 0)); }
static Ref new_bytes(const void* first, Size count) {
  return Ref::taking(PyBytes_FromStringAndSize(first, count));
}

// Calls `visit(key, value)` for a dictionary's entries. Returns whether it said true for any.
template <class Visit>
static bool any_entry(const Ref& dictionary, Visit visit) {
  Object *key, *value;
  for (Size place = 0; dictionary && PyDict_Next(dictionary.borrow(), &place, &key, &value);)
    if (visit(Ref(key), Ref(value))) return true;
  return false;
}

// The memory of a contiguous array.
class Memory {
 public:
  explicit Memory(const Ref& array, bool with_format = false) {
    constexpr int FORMAT_AND_SHAPE = 0xC;
    if (!array || PyErr_Occurred()) return;
    if (!PyObject_GetBuffer(array.borrow(), &view, with_format * FORMAT_AND_SHAPE)) return;
    PyErr_Clear(), view = {};
  }
  Memory(const Memory&) = delete;
  ~Memory() {
    if (view.owner) PyBuffer_Release(&view);
  }

  BufferView view = {};
};
