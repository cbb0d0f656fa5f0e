package avpjson

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"
)

// No enumeration of S6a has a larger value.
const largestValue = 2100

type named struct {
	name   string
	number uint64
}

var names sync.Map // reflect.Type to []named

// namesOf finds a type's names by asking its String method. Those of a bit set
// are of its single bits.
func namesOf(t reflect.Type) []named {
	if found, ok := names.Load(t); ok {
		return found.([]named)
	}
	var all []named
	v := reflect.New(t).Elem()
	for i := range uint64(largestValue) {
		n := i
		if v.CanUint() && isBitSet(t) {
			if n = 1 << i; int(i) >= t.Bits() {
				break
			}
		}
		setNumber(v, n)
		if s, ok := v.Interface().(fmt.Stringer); ok && strings.ContainsFunc(strings.TrimPrefix(s.String(), "0x"), unicode.IsLetter) {
			all = append(all, named{s.String(), n})
		}
	}
	names.Store(t, all)
	return all
}

func isBitSet(t reflect.Type) bool {
	_, ok := t.MethodByName("Has")
	return ok
}

func setNumber(v reflect.Value, n uint64) {
	if v.CanUint() {
		v.SetUint(n)
	} else {
		v.SetInt(int64(n))
	}
}

func setNamed(v reflect.Value, text string) error {
	if v.Type() == durationType {
		d, err := time.ParseDuration(text)
		if v.SetInt(int64(d)); err != nil || d < 0 || d%time.Second != 0 {
			return errors.New(`it must be whole seconds with a unit, such as "90s" or "24h"`)
		}
		return nil
	}
	all, words, sum := namesOf(v.Type()), []string{text}, uint64(0)
	if isBitSet(v.Type()) {
		words = strings.Split(text, "|")
	}
	for _, word := range words {
		i := slices.IndexFunc(all, func(n named) bool { return letters(n.name) == letters(strings.TrimSpace(word)) })
		if i < 0 {
			choices := []string{"a number"}
			for _, n := range all {
				choices = append(choices, n.name)
			}
			return fmt.Errorf("it must be %s", strings.Join(choices, ", or "))
		}
		sum |= all[i].number
	}
	setNumber(v, sum)
	return nil
}
