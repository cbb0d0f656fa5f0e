package main

// peerFindings are the peers' figures under several settings, of which the first is in use.
type peerFindings struct{ Contests []*contest }

func peers(b *bench) (findings, error) {
	f := &peerFindings{}
	contests, err := b.contests()
	if err != nil {
		return f, err
	}
	sims, _ := b.sims(b.subscribers) // it has just been made
	b.noteMethod()
	for _, c := range contests {
		switch c.Name {
		case "air":
			c.Sides = append(goDiameterSides(b, "-subscribers", sims), erlangSides(b, sims)...)
		case "fixed":
			c.Sides = append(goDiameterSides(b), erlangSides(b)...)
		case "relay":
			c.Sides = []*side{bestFreeDiameter.side(b), freeDiameterSettings{1}.side(b), freeDiameterSettings{4}.side(b)}
		case "odr":
			c.Sides = goDiameterSides(b)
		}
		if err = b.enter(c); err == nil {
			err = b.interleave(c)
		}
		if err != nil {
			return f, err
		}
		b.stopAll()
		f.Contests = append(f.Contests, c)
	}
	return f, nil
}

func goDiameterSides(b *bench, args ...string) (sides []*side) {
	for _, s := range []goDiameterSettings{bestGoDiameter, {handlers: 64}, {gogc: "100"}, {gogc: "1600"}, {threads: "4"}} {
		sides = append(sides, s.side(b, args...))
	}
	return sides
}

func erlangSides(b *bench, subscribers ...string) (sides []*side) {
	for _, change := range []func(*erlangSettings){
		func(*erlangSettings) {},
		func(s *erlangSettings) { s.flags = "+sbwt medium" },
		func(s *erlangSettings) { s.flags += " +S 1" },
		func(s *erlangSettings) { s.heap = 233 },
		func(s *erlangSettings) { s.sender = !s.sender },
	} {
		s := bestErlang
		change(&s)
		sides = append(sides, s.side(b, subscribers...))
	}
	return sides
}

func (f *peerFindings) markdown(p *page) { writeContests(p, f.Contests) }
