package due_test

import (
	"fmt"

	"github.com/troupe-nf/troupe/actor/due"
)

func Example() {
	type timer struct {
		name string
		slot due.Slot
	}
	watchdog, retry, paging := &timer{name: "watchdog"}, &timer{name: "retry"}, &timer{name: "paging"}

	var timers due.Queue[*timer]
	timers.Book(watchdog, &watchdog.slot, 30)
	timers.Book(retry, &retry.slot, 5)
	timers.Book(paging, &paging.slot, 10)

	timers.Book(retry, &retry.slot, 60) // moves it
	timers.Cancel(&paging.slot)

	for timers.Len() > 0 {
		t, at := timers.First()
		timers.Cancel(&t.slot)
		fmt.Println(t.name, "is due at", at)
	}
	// Output:
	// watchdog is due at 30
	// retry is due at 60
}
