package device

import (
	"time"

	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// An edrxMode is what TS 24.008 10.5.5.32 defines for one kind of radio access.
type edrxMode struct {
	// cycles has the cycle that a device reads for each of the 16 codes. It is zero
	// for a code that the device ignores.
	cycles [16]time.Duration
	// window is the paging time window to grant.
	window time.Duration
}

const (
	hyperframe = 10240 * time.Millisecond
	// GERAN counts in 51-multiframes, and this is how long 13 of them last.
	thirteenMultiframes = 3060 * time.Millisecond
)

// The modes WB-S1, NB-S1, Iu and A/Gb.
var (
	wbS1 = edrxMode{
		cycles: cyclesOf(hyperframe, 2, [16]time.Duration{1, 2, 4, 8, 12, 16, 20, 24, 28, 32, 64, 128, 256, 512, 512, 512}),
		window: 2560 * time.Millisecond,
	}
	nbS1 = edrxMode{
		cycles: cyclesOf(hyperframe, 1, [16]time.Duration{0, 0, 2, 4, 2, 8, 2, 2, 2, 16, 32, 64, 128, 256, 512, 1024}),
		window: 5120 * time.Millisecond,
	}
	iu = edrxMode{
		cycles: cyclesOf(hyperframe, 1, [16]time.Duration{1, 2, 4, 8, 16, 32, 64, 128, 192, 256, 1, 1, 1, 1, 1, 1}),
		window: 3 * time.Second,
	}
	aGb = edrxMode{
		cycles: cyclesOf(thirteenMultiframes, 13, [16]time.Duration{8, 16, 32, 52, 104, 208, 416, 832, 1664, 3328, 6656, 13312, 8, 8, 8, 8}),
		window: 3 * time.Second, // This mode has no window, so it stands for the time that paging takes.
	}
)

// cyclesOf turns counts into durations. The unit is span divided into parts.
func cyclesOf(span, parts time.Duration, counts [16]time.Duration) (cycles [16]time.Duration) {
	for code, count := range counts {
		cycles[code] = count * span / parts
	}
	return cycles
}

func edrxModeOf(rat tgpp.RATType) *edrxMode {
	switch subdata.Terrestrial(rat) {
	case tgpp.RATTypeEUTRANNBIoT:
		return &nbS1
	case tgpp.RATTypeUTRAN, tgpp.RATTypeHSPAEvolution:
		return &iu
	case tgpp.RATTypeGERAN, tgpp.RATTypeGAN:
		return &aGb
	}
	return &wbS1
}

// cycleFor returns the longest cycle that does not exceed the one asked for, or else the shortest.
func (m *edrxMode) cycleFor(asked time.Duration) (granted time.Duration) {
	// The first cycle in the order of the codes is the shortest.
	for _, cycle := range &m.cycles {
		if granted == 0 || granted < cycle && cycle <= asked {
			granted = cycle
		}
	}
	return granted
}

// subscribedCycle returns the cycle that a subscription sets for a RAT, or zero. A
// satellite with none of its own has that of the radio technology that it carries,
// and LTE-M with none has that of WB-E-UTRAN.
func subscribedCycle(data *s6a.SubscriptionData, rat tgpp.RATType) time.Duration {
	candidates := []tgpp.RATType{rat, subdata.Terrestrial(rat)}
	if subdata.Terrestrial(rat) == tgpp.RATTypeLTEM {
		candidates = append(candidates, tgpp.RATTypeEUTRAN)
	}
	for _, wanted := range candidates {
		for _, cycle := range data.EDRXCycleLength {
			if cycle.RATType == wanted && len(cycle.EDRXCycleLengthValue) == 1 {
				return edrxModeOf(rat).cycles[cycle.EDRXCycleLengthValue[0]&0x0f]
			}
		}
	}
	return 0
}
