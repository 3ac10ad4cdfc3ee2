#include <iostream>

#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/server_options.hpp>

namespace ota::cli {

void add_server(Arguments& parent) {
    Arguments command = parent.command("server", "The status, tokens and audit log of a running server");
    add_simple_call(command, "status", "Its links, and counts of cards and jobs", "",
                    [](const ServerOptions& server, const std::string&) {
                        server.print(server.client().call("GET", "/status"));
                        return exit_ok;
                    });
    add_events(command);
    add_simple_call(command, "job", "One job, with its packets and timeline", "ID",
                    [](const ServerOptions& server, const std::string& id) {
                        server.print(server.client().call("GET", "/jobs/" + id));
                        return exit_ok;
                    });
    add_simple_call(command, "cancel-job", "Cancel a job, or withdraw its packet from the SMSC", "ID",
                    [](const ServerOptions& server, const std::string& id) {
                        server.print(server.client().call("POST", "/jobs/" + id + "/cancel?wait=10"));
                        return exit_ok;
                    });
    add_simple_call(command, "audit", "Who changed what, the newest first", "",
                    [](const ServerOptions& server, const std::string&) {
                        server.print_list("/audit", {}, "entries", {"time", "who", "peer", "action", "detail"});
                        return exit_ok;
                    });
    add_simple_call(command, "tokens", "List the tokens", "", [](const ServerOptions& server, const std::string&) {
        server.print_list("/tokens", {}, "tokens", {"id", "name", "role", "created", "revoked", "expires", "expired"});
        return exit_ok;
    });
    add_simple_call(command, "revoke-token", "Revoke one for good", "ID",
                    [](const ServerOptions& server, const std::string& id) {
                        server.print(server.client().call("DELETE", "/tokens/" + id));
                        return exit_ok;
                    });
    struct NewToken {
        ServerOptions server;
        std::string name;
        std::string role;
        std::optional<std::string> expires;
    };
    const auto token = std::make_shared<NewToken>();
    Arguments add = command.command("add-token", "Print a new token; it is shown only this once");
    add.required("name", "NAME", token->name, "Who or what it is for")
        .required("--role", "viewer|operator|admin", token->role, "What it may do")
        .option("--expires", "TIME|DURATION", token->expires,
                "As 2030-01-31T22:00Z or 90d (default: when your own token does, or never)");
    token->server.declare(add);
    add.action([token] {
        Value request = Value::Map{{"name", token->name}, {"role", token->role}};
        if (token->expires) {
            request.set("expires", *token->expires);
        }
        const Value made = token->server.client().call("POST", "/tokens", request);
        if (!token->server.json() && !made["expires"].is_null()) {
            std::cerr << "It expires at " << to_text(made["expires"]) << ".\n";
        }
        std::cout << (token->server.json() ? to_json(made) : to_text(made["token"])) << '\n';
        return exit_ok;
    });
}

}  // namespace ota::cli
