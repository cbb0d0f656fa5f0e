package nftest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// A Habit is a way in which other people's nodes differ from troupe's. Unlike a [Fault], it
// lasts for the whole run. None works with [WithTCP].
type Habit string

// The habits of a serving node.
const (
	// NoDSR and NoRSR make it answer that request with 3001, as if it did not know the command.
	NoDSR Habit = "takes no DSR"
	NoRSR Habit = "takes no RSR"
	// IgnoresPartialAPNs makes it acknowledge an IDR that lists only the changed APNs, and keep the APNs that it had.
	IgnoresPartialAPNs Habit = "ignores a partial APN profile"
)

// The habits of an HSS.
const (
	// NeverRepeats makes it carry on after a CLR, IDR, DSR or RSR has failed as if that had succeeded.
	// It sends one again only if a fault of its own makes it forget the outcome.
	NeverRepeats Habit = "never repeats a request"
	// OmitsDestinationHost makes its S6a requests arrive without Destination-Host.
	OmitsDestinationHost Habit = "omits Destination-Host"
	// DelaysULA makes it hold each ULA back for a second, so that its later requests overtake that.
	DelaysULA Habit = "delays each ULA"
	// TwoBehindRelay is for the node "hss". It adds the nodes "hss2", which answers for the same
	// subscribers, and "relay", which takes over the links to the serving nodes. The relay gives requests
	// without Destination-Host to each HSS in turn. An HSS refuses, with 5012, an AUTS or a ULR that
	// follows the other's vector.
	TwoBehindRelay Habit = "two HSSs behind a relay"
)

// Refuses returns the habit of answering every request of one command, such as "IDR", with 5012.
// Any node can have it.
func Refuses(request string) Habit { return Habit(refusalPrefix + request) }

const refusalPrefix = "answers 5012 to every "

var fixedHabits = []Habit{NoDSR, NoRSR, IgnoresPartialAPNs, NeverRepeats, OmitsDestinationHost, DelaysULA, TwoBehindRelay}

// WithHabits gives habits to the node with this name, whether it is a stock node or your own.
func WithHabits(node string, habits ...Habit) Option { return withHabits(node, habits, false) }

// WithSeededHabits lets the seed choose which of these habits a node has. One seed in five
// chooses none, for any node. The others choose each habit with a chance of two in five.
func WithSeededHabits(node string, among ...Habit) Option { return withHabits(node, among, true) }

func withHabits(node string, habits []Habit, seeded bool) Option {
	return func(s *settings) {
		for _, habit := range habits {
			s.habits = append(s.habits, nodeHabit{node, habit, seeded})
		}
	}
}

// A nodeHabit is a habit that an option has asked for.
type nodeHabit struct {
	node   string
	habit  Habit
	seeded bool
}

// Habits returns the habits of the machine's node.
func (m *Machine) Habits() []Habit { return slices.Clone(m.core.habits[m.name]) }

func (c *Core) hasHabit(node string, habit Habit) bool { return slices.Contains(c.habits[node], habit) }

// adoptHabits settles which node has which habits, and adds the nodes that those need.
func (c *Core) adoptHabits() error {
	// These random numbers are separate, so that the choice does not disturb the simulation's.
	random := rand.New(rand.NewPCG(c.settings.seed, 0x4ab175))
	seedHasHabits := random.IntN(5) > 0
	c.habits = map[string][]Habit{}
	for _, h := range c.settings.habits {
		if err := c.checkHabit(h); err != nil {
			return fmt.Errorf("nftest: %s cannot have the habit %q: %w", h.node, h.habit, err)
		}
		name := c.blueprints[indexOf(c.blueprints, h.node)].name
		chosen := !h.seeded || seedHasHabits && random.IntN(5) < 2
		if chosen && !c.hasHabit(name, h.habit) {
			c.habits[name] = append(c.habits[name], h.habit)
		}
	}
	if c.hasHabit(hssName, TwoBehindRelay) {
		c.hssPair = newHSSPair(c)
	}
	return nil
}

func (c *Core) checkHabit(h nodeHabit) error {
	request, refuses := strings.CutPrefix(string(h.habit), refusalPrefix)
	node := indexOf(c.blueprints, h.node)
	switch {
	case c.settings.clock != nil:
		return errors.New("habits do not work with WithTCP")
	case node < 0:
		return errors.New("the core has no such node")
	case refuses && !slices.ContainsFunc(c.wire.commands, func(cmd *diameter.Command) bool { return cmd.Request == request }):
		return errors.New("troupe knows no such request")
	case !refuses && !slices.Contains(fixedHabits, h.habit):
		return errors.New("there is no such habit")
	case h.habit == TwoBehindRelay && c.blueprints[node].name != hssName:
		return errors.New(`it is only for the node "hss"`)
	case h.habit == TwoBehindRelay && (hasNode(c.blueprints, relayName) || hasNode(c.blueprints, secondHSSName)):
		return errors.New(`it needs the names "relay" and "hss2" for its own nodes`)
	}
	return nil
}
