package nftest

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// An exchange is a request on one link and, once that has been sent, its answer.
type exchange struct {
	// Message is the request.
	Message
	request, answer diameter.Message
	result          diameter.Result
	answered        bool
}

func (x *exchange) succeeded() bool { return x.answered && x.result.OK() }

// first reports whether the request is on its first link, and not being passed on.
func (x *exchange) first() bool { return shortName(x.request.Common().OriginHost) == x.From }

// exchanges are those that await their answers.
type exchanges map[exchangeID]*exchange

// pair checks a message's grammar, and returns its exchange if that is of a known application.
func (k *checks) pair(m Message) *exchange {
	header, _ := diameter.ParseHeader(m.frame) // the wire has parsed it
	var decoded diameter.Message
	if m.command != nil {
		var err error
		if decoded, err = m.Decode(); err != nil {
			k.violate("grammar", m.Device, "%s: %v", m, err)
			decoded = nil
		}
	}
	id := exchangeID{m.To, m.From, header.HopByHop}
	x := k.exchanges[id]
	switch {
	case header.IsRequest():
		if k.exchanges == nil {
			k.exchanges = exchanges{}
		}
		m.frame = nil
		x = &exchange{Message: m, request: decoded}
		k.exchanges[exchangeID{m.From, m.To, header.HopByHop}] = x
	case x == nil:
		k.violate("one answer", m.Device, "%s answers no request, or one that has had its answer", m)
		return nil
	default:
		delete(k.exchanges, id)
		x.answer, x.result, x.answered = decoded, m.Result, true
	}
	if decoded == nil || x.request == nil {
		return nil
	}
	return x
}

// No node holds a request for longer than this.
const answerTime = 2 * time.Minute

// checkAnswers allows a request to go unanswered only if its link or one of its ends had a fault.
func (k *checks) checkAnswers() {
	overdue := k.core.Now().Add(-answerTime)
	ids := slices.SortedFunc(maps.Keys(k.exchanges), func(a, b exchangeID) int {
		return cmp.Or(k.exchanges[a].At.Compare(k.exchanges[b].At), cmp.Compare(a.hopByHop, b.hopByHop))
	})
	for _, id := range ids {
		x := k.exchanges[id]
		if x.At.Before(overdue) && !k.core.troubledUntil(x.At, x.At.Add(answerTime), at(x.From, x.To)) {
			k.violate("one answer", x.Device, "%s of %s has had no answer, and no fault explains that", x, x.At.Format(stampLayout))
			delete(k.exchanges, id)
		}
	}
}

// sequences are the SQNs that each card has been issued.
type sequences = map[tgpp.IMSI]*card

type card struct {
	k, opc aka.Key
	// An answer that is given again has the same RAND, and issues nothing.
	issued map[[6]byte]aka.RAND
}

func (k *checks) learnKeys(sim provision.SIM) {
	if k != nil {
		c := entry(&k.sequences, sim.IMSI)
		c.k, c.opc = sim.K, sim.OPc
	}
}

func (k *checks) seeVectors(x *exchange) {
	ans, _ := x.answer.(*s6a.AIA)
	c := k.sequences[x.Device]
	if ans == nil || ans.AuthenticationInfo == nil || c == nil {
		return
	}
	issue := func(rand, autn []byte) {
		if !c.issue(aka.RAND(rand), autn) {
			k.violate("no SQN twice", x.Device, "%s has issued a sequence number for the second time", x.To)
		}
	}
	for _, v := range ans.AuthenticationInfo.EUTRANVector {
		issue(v.RAND, v.AUTN)
	}
	for _, v := range ans.AuthenticationInfo.UTRANVector {
		issue(v.RAND, v.AUTN)
	}
}

// issue reports whether the SQN in a vector is new.
func (c *card) issue(rand aka.RAND, autn []byte) bool {
	// The AUTN for an SQN of zero begins with the key that conceals it.
	concealing := aka.NewMilenage(c.k, c.opc).UTRAN(rand, 0, 0).AUTN
	var sqn [6]byte
	for i := range sqn {
		sqn[i] = autn[i] ^ concealing[i]
	}
	if earlier, used := c.issued[sqn]; used {
		return earlier == rand
	}
	if c.issued == nil {
		c.issued = map[[6]byte]aka.RAND{}
	}
	c.issued[sqn] = rand
	return true
}
