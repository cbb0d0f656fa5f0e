package subscription

import "github.com/troupe-nf/troupe/procedures/aka"

// sqnBlock is how many sequence numbers are reserved by one write, and so the most
// that a restart skips. A card accepts a jump a million times as long ([aka.Delta]).
const sqnBlock = 256

// Card returns the subscriber's credentials, with the last SQN that was used.
func (s *Subscriber) Card() Credentials {
	card := s.Credentials
	if s.lastSQN != 0 {
		card.SQN = s.lastSQN
	}
	return card
}

// UseSQN marks the sequence numbers up to sqn as used. The stored state changes only
// when sqn is beyond the reserved block, and a new block is then reserved.
func (s *Subscriber) UseSQN(sqn aka.SQN) {
	if sqn <= s.Card().SQN {
		return
	}
	s.lastSQN = sqn
	if sqn > s.Credentials.SQN {
		s.Credentials.SQN = min(sqn+sqnBlock*aka.Indexes, aka.MaxSQN)
	}
}

// Resynchronise takes the SQN that a card has reported in an AUTS (TS 33.102 6.3.5).
// It moves the subscriber's SQN up to the card's, and keeps one that the card would
// accept. If it is too far ahead for that, Resynchronise sets it back to the card's,
// and reports true.
func (s *Subscriber) Resynchronise(card aka.SQN) (setBack bool) {
	if card > s.Credentials.SQN {
		s.ProvenSQN = card
	}
	// A card never counts down, so an AUTS below what it has proven is a replay.
	if !outOfRange(s.Card().SQN, card) || card < s.ProvenSQN {
		s.UseSQN(card)
		return false
	}
	s.AbandonedSQN = max(s.AbandonedSQN, s.Credentials.SQN)
	s.Credentials.SQN, s.lastSQN = card, card
	return true
}

// outOfRange reports whether the number after last is too far ahead for a card to accept.
func outOfRange(last, card aka.SQN) bool { return last.SEQ() >= card.SEQ()+aka.Delta }

// setCard takes new credentials. Their SQN is used only if it is ahead of the stored
// one, and does not repeat a mistake that a resynchronisation has put right.
func (s *Subscriber) setCard(card Credentials) {
	last := s.Card().SQN
	if card.SQN <= s.AbandonedSQN && outOfRange(card.SQN, last) {
		card.SQN = last
	}
	if card.SQN > last || card.K != s.Credentials.K {
		s.ProvenSQN = 0 // it may be another card
	}
	s.lastSQN = max(card.SQN, last)
	card.SQN = max(card.SQN, s.Credentials.SQN)
	s.Credentials = card
}
