package proctest

import (
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

// Call sends a request from one node to another, checks that its result is
// want, and returns the answer. A want of nil is success.
func Call[A diameter.Answer](r AnyRig, from, to string, req diameter.RequestOf[A], want error, options ...transport.Option) A {
	t := r.rig().T
	t.Helper()
	ans, err := Try(r, from, to, req, options...)
	ErrorIs(t, from+">"+to+" "+req.Command().Request, err, want)
	return ans
}

// Try is [Call] for a request whose result the test cannot know beforehand.
func Try[A diameter.Answer](r AnyRig, from, to string, req diameter.RequestOf[A], options ...transport.Option) (A, error) {
	rig, envelope := r.rig(), req.Request()
	envelope.DestinationHost, envelope.DestinationRealm = rig.Host(to), rig.Node(to).Realm()
	ans, err := rig.Node(from).With(options...).Call(rig.T.Context(), req)
	typed, _ := ans.(A) // it stays nil if no answer came
	return typed, err
}

// Decode returns a message of the lab as its own type, such as *t6a.TDA.
func Decode[M diameter.Message](m nftest.Message) M { return Must(m.Decode()).(M) }

// Next returns the next message that matches a pattern, as [nftest.Lab.Expect] finds it.
func Next[M diameter.Message](r AnyRig, pattern string) M {
	r.rig().T.Helper()
	return Decode[M](r.rig().Expect(pattern)[0])
}

// Last returns the latest message that matches a pattern.
func Last[M diameter.Message](r AnyRig, pattern string) M {
	t, all := r.rig().T, r.rig().Messages(pattern)
	t.Helper()
	if len(all) == 0 {
		t.Fatalf("no message matches %q", pattern)
	}
	return Decode[M](all[len(all)-1])
}

// WantMessages checks how many of all the messages so far match a pattern.
func (r *Rig) WantMessages(pattern string, want int) {
	r.T.Helper()
	if got := r.Messages(pattern); len(got) != want {
		r.T.Fatalf("%d messages match %q, want %d: %v", len(got), pattern, want, got)
	}
}

// FailedAVPs returns the codes of the AVPs that an answer names in Failed-AVP.
func FailedAVPs(ans diameter.Answer) (codes []uint32) {
	for _, avp := range ans.Answer().FailedAVP {
		codes = append(codes, avp.Code)
	}
	return codes
}

// EachRealMessage runs a subtest for each valid message that another implementation
// has made, among the reference vectors whose label has a prefix such as "S6a-AIR".
// A request loses its session and its origin, so that a node of the lab can send it.
func EachRealMessage[T any, M interface {
	*T
	diameter.Message
}](t *testing.T, prefix string, test func(t *testing.T, m M)) {
	found := false
	for _, row := range testenv.Table(t, "vectors/messages.tsv") {
		if !strings.HasPrefix(row["label"], prefix) || strings.Contains(row["label"], "breaks grammar") {
			continue
		}
		found = true
		t.Run(row["label"], func(t *testing.T) {
			m := M(new(T))
			NoError(t, "decoding", diameter.Decode(Hex(row["hex"]), m))
			if req, ok := diameter.Message(m).(diameter.Request); ok {
				e := req.Request()
				e.SessionID, e.OriginHost, e.OriginRealm, e.RouteRecord = "", "", "", nil
			}
			test(t, m)
		})
	}
	if !found {
		t.Errorf("the reference has no %s", prefix)
	}
}
