package store_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/actor/store"
)

// A backup of one kind of store can be restored into any other.
func ExampleBackup() {
	ctx, old, fresh := context.Background(), store.NewMemory(), store.NewMemory()
	var backup bytes.Buffer
	if err := errors.Join(
		old.Write(ctx, []store.Change{{Key: "meter", Value: []byte("42")}}),
		store.Backup(ctx, old, &backup),
		store.Restore(ctx, fresh, &backup),
	); err != nil {
		log.Fatal(err)
	}
	value, err := fresh.Get(ctx, "meter")
	fmt.Println(string(value), err)
	// Output: 42 <nil>
}
