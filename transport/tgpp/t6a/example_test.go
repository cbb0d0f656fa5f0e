package t6a_test

import (
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// A refusal is an error, and may come with data.
func Example() {
	ans := &t6a.TDA{RequestedRetransmissionTime: time.Date(2026, 1, 1, 6, 0, 0, 0, time.UTC)}
	ans.Fail(t6a.ErrUserTemporarilyUnreachable)

	err := diameter.Err(ans) // as CallTDR returns it
	if tda, ok := diameter.AnswerOf[*t6a.TDA](err); ok && errors.Is(err, t6a.ErrUserTemporarilyUnreachable) {
		fmt.Println("try again at", tda.RequestedRetransmissionTime.Format(time.Kitchen))
	}
	// Output: try again at 6:00AM
}
