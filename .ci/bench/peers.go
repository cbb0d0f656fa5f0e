package main

// peerFindings are the peers' figures under several settings. The other commands use the first.
type peerFindings struct{ Comparisons []*comparison }

func peers(b *bench) (findings, error) {
	f := &peerFindings{}
	comparisons, err := b.comparisons()
	if err != nil {
		return f, err
	}
	sims, _ := b.sims(b.subscribers) // it has just been made
	b.noteMethod()
	for _, c := range comparisons {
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
		if err = b.startSides(c); err == nil {
			err = b.runRounds(c)
		}
		if err != nil {
			return f, err
		}
		b.stopAll()
		f.Comparisons = append(f.Comparisons, c)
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

func (f *peerFindings) markdown(p *page) { writeComparisons(p, f.Comparisons) }
