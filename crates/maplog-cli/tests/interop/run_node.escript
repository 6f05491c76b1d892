#!/usr/bin/env escript
%%! -sname rabbit@localhost -start_epmd false -kernel inet_dist_use_interface {127,0,0,1} -syslog logger [] -syslog syslog_error_logger false -syslog protocol {rfc3164,udp,[{ip,{127,0,0,1}}]} +sbwt none
%% Boots a RabbitMQ node, fills it, prints what the broker says of each stream, and stops it.
%% Its client runs inside it, so its only listener is Erlang's own, on 127.0.0.1.
-mode(compile).
-include_lib("amqp_client/include/amqp_client.hrl").

main([]) ->
    ok = rabbit:boot(),
    [begin
         ok = rabbit_vhost:add(Host, <<"test">>),
         ok = rabbit_auth_backend_internal:set_permissions(
                <<"guest">>, Host, <<".*">>, <<".*">>, <<".*">>, <<"test">>)
     end || Host <- [<<"eu_west">>, <<"/test">>]],
    [Default, West, Test] = [channel(Host) || Host <- [<<"/">>, <<"eu_west">>, <<"/test">>]],

    fill(Default, <<"orders">>, <<"stream">>, 6),
    store(<<"orders">>, <<"billing">>, 3),
    publish(Default, <<"orders">>, 4),
    store(<<"orders">>, <<"audit">>, 10),
    fill(Default, <<"orders.dead letters">>, <<"stream">>, 2),
    fill(Default, <<"größe"/utf8>>, <<"stream">>, 1),
    fill(Default, <<"invoices-archive">>, <<"stream">>, 1),
    fill(Default, <<"idle">>, <<"stream">>, 0),
    fill(West, <<"orders">>, <<"stream">>, 3),
    fill(Test, <<"clicks">>, <<"stream">>, 2),
    super_stream(Default, <<"invoices">>, [<<"0">>, <<"1">>]),
    super_stream(Default, <<"sales">>, [<<"amer">>, <<"emea">>]),
    fill(Default, <<"jobs">>, <<"classic">>, 1),
    fill(Default, <<"payments">>, <<"quorum">>, 1),

    [describe(Queue) || Queue <- rabbit_amqqueue:list_by_type(stream)],
    ok = rabbit:stop().

channel(Host) ->
    {ok, Connection} =
        amqp_connection:start(#amqp_params_direct{username = <<"guest">>, virtual_host = Host}),
    {ok, Channel} = amqp_connection:open_channel(Connection),
    amqp_channel:call(Channel, #'confirm.select'{}),
    Channel.

fill(Channel, Name, Type, Count) ->
    Arguments = [{<<"x-queue-type">>, longstr, Type}],
    amqp_channel:call(Channel, #'queue.declare'{queue = Name, durable = true, arguments = Arguments}),
    publish(Channel, Name, Count).

publish(Channel, Name, Count) ->
    [begin
         Message = #amqp_msg{props = #'P_basic'{delivery_mode = 2}, payload = Name},
         amqp_channel:call(Channel, #'basic.publish'{routing_key = Name}, Message),
         true = amqp_channel:wait_for_confirms(Channel, 60)
     end || _ <- lists:seq(1, Count)].

super_stream(Channel, Name, Keys) ->
    Partitions = [<<Name/binary, "-", Key/binary>> || Key <- Keys],
    ok = rabbit_stream_manager:create_super_stream(<<"/">>, Name, Partitions, #{}, Keys, <<"test">>),
    [publish(Channel, Partition, 2) || Partition <- Partitions].

%% As the stream plugin does for a consumer. Reading it back waits for the write.
store(Name, Consumer, Offset) ->
    {ok, Writer} = rabbit_stream_manager:lookup_leader(<<"/">>, Name),
    ok = osiris:write_tracking(Writer, Consumer, {offset, Offset}),
    {offset, Offset} = osiris:read_tracking(Writer, Consumer),
    timer:sleep(100).

describe(Queue) ->
    #resource{virtual_host = Host, name = Name} = amqqueue:get_name(Queue),
    #{name := Folder} = amqqueue:get_type_state(Queue),
    io:format("~nstream ~s ~s ~s~n", [Folder, binary:encode_hex(Host), binary:encode_hex(Name)]).
