%% An HSS on Erlang/OTP's diameter application, as far as AIR goes.
%%
%%   escript server.escript HEAP_WORDS SENDER [SUBSCRIBERS.CSV]
%%
%% Each request's process starts with HEAP_WORDS. SENDER is true to give each
%% connection a process for writing. Without a file every AIR gets the same vector.
-module(server).
-mode(compile).
-export([main/1, peer_up/3, peer_down/3, handle_request/3]).

-define(S6A, 16777251).
-define(TGPP, 10415).
-define(REALM, "epc.mnc001.mcc001.3gppnetwork.org").

dictionary() -> "
@id 16777251
@name s6a
@vendor 10415 TGPP
@inherits diameter_gen_base_rfc6733
@avp_types
  Visited-PLMN-Id 1407 OctetString MV
  Requested-EUTRAN-Authentication-Info 1408 Grouped MV
  Number-Of-Requested-Vectors 1410 Unsigned32 MV
  Authentication-Info 1413 Grouped MV
  E-UTRAN-Vector 1414 Grouped MV
  RAND 1447 OctetString MV
  XRES 1448 OctetString MV
  AUTN 1449 OctetString MV
  KASME 1450 OctetString MV
@messages
  AIR ::= < Diameter Header: 318, REQ, PXY >
    < Session-Id > { User-Name } { Visited-PLMN-Id } { Auth-Session-State } { Origin-Host } { Origin-Realm }
    { Destination-Realm } [ Vendor-Specific-Application-Id ] [ Requested-EUTRAN-Authentication-Info ] * [ AVP ]
  AIA ::= < Diameter Header: 318, PXY >
    < Session-Id > { Result-Code } { Auth-Session-State } { Origin-Host } { Origin-Realm } [ Authentication-Info ]
@grouped
  Requested-EUTRAN-Authentication-Info ::= < AVP Header: 1408 10415 > [ Number-Of-Requested-Vectors ]
  Authentication-Info ::= < AVP Header: 1413 10415 > { E-UTRAN-Vector }
  E-UTRAN-Vector ::= < AVP Header: 1414 10415 > { RAND } { XRES } { AUTN } { KASME }
".

main([Heap, Sender | Files]) ->
    {ok, [Forms]} = diameter_make:codec(dictionary(), [return, forms]),
    {ok, s6a, Code} = compile:forms(Forms, []),
    {module, s6a} = code:load_binary(s6a, "s6a", Code),
    persistent_term:put(real, Files /= []),
    ets:new(subscribers, [named_table, public, {write_concurrency, true}]),
    lists:foreach(fun load/1, Files),
    ok = diameter:start(),
    ok = diameter:start_service(hss, [
        {'Origin-Host', "hss." ?REALM}, {'Origin-Realm', ?REALM}, {'Vendor-Id', 0}, {'Product-Name', "OTP"},
        {'Supported-Vendor-Id', [?TGPP]},
        {'Vendor-Specific-Application-Id', [[{'Vendor-Id', ?TGPP}, {'Auth-Application-Id', [?S6A]}]]},
        {decode_format, record}, {string_decode, false}, {traffic_counters, false}, {restrict_connections, false},
        {spawn_opt, [{min_heap_size, list_to_integer(Heap)}]},
        {application, [{alias, base}, {dictionary, diameter_gen_base_rfc6733}, {module, ?MODULE}]},
        {application, [{alias, s6a}, {dictionary, s6a}, {module, ?MODULE}]}]),
    {ok, Ref} = diameter:add_transport(hss, {listen, [
        {transport_module, diameter_tcp},
        {transport_config, [{ip, {127,0,0,1}}, {port, 0}, {nodelay, true}, {buffer, 65536}, {sender, list_to_atom(Sender)}]},
        %% The generator comes back for each round, and is to be served at once.
        {watchdog_config, [{okay, 0}]}]}),
    io:format("ready listen=[tcp://127.0.0.1:~b]~n", [port(Ref)]),
    receive after infinity -> ok end.

port(Ref) ->
    case [Port || {listen, Port, _} <- diameter_tcp:ports(Ref)] of
        [Port] -> Port;
        [] -> timer:sleep(10), port(Ref)
    end.

%% The file is the load generator's, whose first columns are imsi, k and opc.
load(File) ->
    {ok, Text} = file:read_file(File),
    [_Header | Lines] = binary:split(Text, <<"\n">>, [global, trim]),
    [ets:insert(subscribers, {binary:copy(IMSI), binary:decode_hex(K), binary:decode_hex(OPc), 0})
     || Line <- Lines, [IMSI, K, OPc | _] <- [binary:split(Line, <<",">>, [global])]].

peer_up(_, _, State) -> State.
peer_down(_, _, State) -> State.

%% Element 4 of a diameter_packet is the message. The records are written as
%% tuples, in the order of the grammars above.
handle_request(Packet, _, _) ->
    AIR = element(4, Packet),
    Vector = vector(persistent_term:get(real), element(3, AIR), element(4, AIR)),
    {reply, {'AIA', element(2, AIR), 2001, 1, <<"hss." ?REALM>>, <<?REALM>>, [{'Authentication-Info', Vector}]}}.

vector(false, _, _) ->
    {'E-UTRAN-Vector', <<0:128>>, <<0:64>>, <<0:128>>, <<0:256>>};
%% TS 35.206 4.1, and TS 33.401 A.2.
vector(true, IMSI, Network) ->
    [{_, K, OPc, _}] = ets:lookup(subscribers, IMSI),
    SQN = ets:update_counter(subscribers, IMSI, {4, 32}),
    RAND = crypto:strong_rand_bytes(16),
    Temp = crypto:crypto_one_time(aes_128_ecb, K, crypto:exor(RAND, OPc), true),
    <<In1High:8/binary, In1Low:8/binary>> = crypto:exor(<<SQN:48, 16#8000:16, SQN:48, 16#8000:16>>, OPc),
    <<A:32, B:32, C:32, D:32>> = crypto:exor(Temp, OPc),
    In = <<(crypto:exor(Temp, <<In1Low/binary, In1High/binary>>))/binary,
           A:32, B:32, C:32, (D bxor 1):32, B:32, C:32, D:32, (A bxor 2):32, C:32, D:32, A:32, (B bxor 4):32>>,
    <<MAC:8/binary, _:64, AK:48, _:16, XRES:8/binary, CKIK:32/binary>> =
        crypto:exor(crypto:crypto_one_time(aes_128_ecb, K, In, true), binary:copy(OPc, 4)),
    KASME = crypto:mac(hmac, sha256, CKIK, <<16#10, Network/binary, 3:16, (SQN bxor AK):48, 6:16>>),
    {'E-UTRAN-Vector', RAND, XRES, <<(SQN bxor AK):48, 16#8000:16, MAC/binary>>, KASME}.
