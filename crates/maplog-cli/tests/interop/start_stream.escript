#!/usr/bin/env escript
%% Starts osiris's writer on the stream in a folder, as a broker does, and prints what it finds: the
%% tracked values, and then every message up to one that it publishes itself. That changes the folder.
%% It starts no node and opens no socket.
-mode(compile).

main([Folder]) ->
    logger:set_primary_config(level, error),
    application:load(osiris),
    application:set_env(osiris, data_dir, filename:dirname(Folder)),
    {ok, _} = application:ensure_all_started(osiris),
    {ok, #{leader_pid := Writer}} =
        osiris:start_cluster(#{name => filename:basename(Folder),
                               epoch => 1000,
                               leader_node => node(),
                               replica_nodes => []}),
    #{offsets := Offsets, sequences := Sequences} = osiris:read_tracking(Writer),
    [io:format("offset ~s ~b~n", [Id, Offset]) || {Id, Offset} <- maps:to_list(Offsets)],
    [io:format("sequence ~s ~b~n", [Id, Last]) || {Id, {_, Last}} <- maps:to_list(Sequences)],
    ok = osiris:write(Writer, undefined, published, <<"new">>),
    receive
        {osiris_written, _, _, [published]} -> ok
    after 60000 -> halt(1)
    end,
    {ok, Log} = osiris:init_reader(Writer, first, {interop, []}),
    print(Log).

print(Log) ->
    case osiris_log:read_chunk_parsed(Log) of
        {end_of_stream, _} ->
            ok;
        {Messages, Next} ->
            [io:format("message ~b ~s~n", [Offset, binary:encode_hex(Bytes)])
             || {Offset, Bytes} <- Messages],
            print(Next)
    end.
