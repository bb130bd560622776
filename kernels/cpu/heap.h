// A binary heap of bounded size, from which the item with the least `key` comes first.
#pragma once

template <class Item, int MOST>
class Heap {
 public:
  int size() const { return count; }

  int room() const { return MOST - count; }

  INLINE void push(const Item& item) { rise(count++, item); }

  // The hole goes all the way down, which takes no branch that is hard to predict.
  INLINE Item pop() {
    const Item least = items[0];
    int hole = 0;
    for (count--; 2 * hole + 1 < count;) {
      const int child = 2 * hole + 1 + (items[2 * hole + 2].key < items[2 * hole + 1].key);
      items[hole] = items[child], hole = child;
    }
    rise(hole, items[count]);
    return least;
  }

 private:
  INLINE void rise(int hole, const Item item) {
    for (; hole && item.key < items[(hole - 1) / 2].key; hole = (hole - 1) / 2)
      items[hole] = items[(hole - 1) / 2];
    items[hole] = item;
  }

  int count = 0;
  Item items[MOST];
};
