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

// UseSQN uses up the sequence numbers as far as sqn. What is stored changes only
// when they run past those reserved, and then a new block is reserved.
func (s *Subscriber) UseSQN(sqn aka.SQN) {
	if sqn <= s.Card().SQN {
		return
	}
	if s.lastSQN = sqn; sqn > s.Credentials.SQN {
		s.Credentials.SQN = min(sqn+sqnBlock*aka.Indexes, aka.MaxSQN)
	}
}

// setCard takes new credentials. Their SQN counts only if it is ahead.
func (s *Subscriber) setCard(card Credentials) {
	s.lastSQN = max(card.SQN, s.Card().SQN)
	card.SQN = max(card.SQN, s.Credentials.SQN)
	s.Credentials = card
}
