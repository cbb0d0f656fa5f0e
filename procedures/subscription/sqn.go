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

// setCard takes new credentials. Their SQN is used only if it is ahead of the stored one.
func (s *Subscriber) setCard(card Credentials) {
	s.lastSQN = max(card.SQN, s.Card().SQN)
	card.SQN = max(card.SQN, s.Credentials.SQN)
	s.Credentials = card
}
