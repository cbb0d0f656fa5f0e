package mobility_test

import (
	"context"
	"fmt"
	"log"

	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/internal/stage"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// An HSS with nothing but S6a gives a vector that the card accepts.
func ExampleAddHSS() {
	ctx, network := context.Background(), stage.New() // nodes in virtual time
	home, hss := tgpp.MustPLMN("001-01"), network.Node("hss")
	subscribers := subscription.AddHSS(hss, subscription.HSSConfig{Home: home})
	mobility.AddHSS(hss, subscribers, mobility.HSSConfig{})
	mme := network.Node("mme", "hss")
	mme.Advertise(s6a.Application)
	network.Start()

	card := aka.USIM{K: aka.Key{1}, OPc: aka.Key{2}}
	_, err := subscribers.Put(ctx, subscription.Subscription{
		IMSI: "001010000000001", Credentials: subscription.Credentials{K: card.K, OPc: card.OPc},
		Data: subscription.Plan{APN: "internet"}.Data(),
	})
	if err != nil {
		log.Fatal(err)
	}
	ans, err := s6a.CallAIR(ctx, mme, &s6a.AIR{
		UserName: "001010000000001", VisitedPLMNID: home,
		RequestedEUTRANAuthenticationInfo: &s6a.RequestedEUTRANAuthenticationInfo{},
	})
	if err != nil {
		log.Fatal(err)
	}
	vector := ans.AuthenticationInfo.EUTRANVector[0]
	res, _, err := card.EUTRAN(aka.RAND(vector.RAND), aka.AUTN(vector.AUTN), home.Octets())
	fmt.Println(aka.Match(res[:], vector.XRES), err)
	// Output: true <nil>
}
