#include <boost/beast/http/basic_parser.hpp>
#include <boost/beast/http/status.hpp>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/http/wire.hpp>

namespace ota::http {
namespace {

namespace beast = boost::beast;

struct Parsed {
    Request head;
    unsigned status = 0;
    std::string piece;
};

template <bool is_request>
class Parser : public beast::http::basic_parser<is_request> {
public:
    explicit Parser(Parsed& parsed) : parsed_(&parsed) {
        this->header_limit(max_header_size);
        this->body_limit(std::numeric_limits<std::uint64_t>::max());  // Each route has its own.
    }

private:
    using Text = beast::string_view;
    using Code = beast::error_code;

    void on_request_impl(beast::http::verb /*verb*/, Text method, Text target, int /*version*/,
                         Code& /*code*/) override {
        parsed_->head.method = method;
        parsed_->head.target = target;
    }
    void on_response_impl(int status, Text /*reason*/, int /*version*/, Code& /*code*/) override {
        parsed_->status = status;
    }
    void on_field_impl(beast::http::field /*field*/, Text name, Text value, Code& /*code*/) override {
        parsed_->head.headers[to_lower(std::string(name))] = value;
    }
    std::size_t on_body_impl(Text body, Code& /*code*/) override {
        parsed_->piece.append(body.data(), body.size());
        return body.size();
    }
    std::size_t on_chunk_body_impl(std::uint64_t /*remaining*/, Text body, Code& code) override {
        return on_body_impl(body, code);
    }
    void on_header_impl(Code& /*code*/) override {}
    void on_body_init_impl(const boost::optional<std::uint64_t>& /*length*/, Code& /*code*/) override {}
    void on_chunk_header_impl(std::uint64_t /*size*/, Text /*extensions*/, Code& /*code*/) override {}
    void on_finish_impl(Code& /*code*/) override {}

    Parsed* parsed_;
};

template <bool is_request>
void feed(Parser<is_request>& parser, net::Connection& connection, Time deadline) {
    beast::error_code code = beast::http::error::need_more;
    if (const ByteView input = connection.input(); !input.empty()) {
        connection.consume(parser.put(boost::asio::const_buffer(input.data(), input.size()), code));
    }
    if (code == beast::http::error::need_more) {
        connection.read_more(deadline);
    } else if (code) {
        throw Error(ErrorCode::malformed, "HTTP", code.message(),
                    cat("Send HTTP/1.1 with at most ", max_header_size / 1024, " KiB of header"));
    }
}

std::string format_head(const std::string& first_line, const Headers& headers, std::uint64_t body_length) {
    std::string head = first_line + "\r\n";
    for (const auto& [name, value] : headers) {
        head += cat(name, ": ", printable(value), "\r\n");
    }
    return headers.contains("transfer-encoding") ? head + "\r\n"
                                                 : cat(head, "content-length: ", body_length, "\r\n\r\n");
}

}  // namespace

struct Incoming::State {
    net::Connection* connection;
    bool is_request;
    Parsed parsed{};
    Parser<true> request{parsed};
    Parser<false> response{parsed};

    void step(Time deadline) {
        is_request ? feed(request, *connection, deadline) : feed(response, *connection, deadline);
    }
    bool done() const { return request.is_done() || response.is_done(); }
};

Incoming::Incoming(net::Connection& connection, Kind kind, Time deadline)
    : state_(new State{&connection, kind == Kind::request}) {
    while (!state_->request.is_header_done() && !state_->response.is_header_done()) {
        state_->step(deadline);
    }
    state_->parsed.head.peer = connection.peer();
}

Incoming::~Incoming() = default;

const Request& Incoming::head() const {
    return state_->parsed.head;
}

unsigned Incoming::status() const {
    return state_->parsed.status;
}

std::string_view Incoming::read(Time deadline) {
    state_->parsed.piece.clear();
    while (state_->parsed.piece.empty() && !state_->done()) {
        state_->step(deadline);
    }
    return state_->parsed.piece;
}

bool Incoming::reusable() const {
    return state_->done() && (state_->is_request ? state_->request.keep_alive() : state_->response.keep_alive());
}

std::string format_chunk(std::string_view piece) {
    return cat(hex_number(piece.size(), 4), "\r\n", piece, "\r\n");
}

std::string format_response(const Response& response, bool keep_alive) {
    const std::string reason(beast::http::obsolete_reason(beast::http::int_to_status(response.status)));
    const std::string first_line =
        cat("HTTP/1.1 ", response.status, " ", reason, keep_alive ? "" : "\r\nconnection: close");
    if (!response.more) {
        return format_head(first_line, response.headers, response.body.size()) + response.body;
    }
    Headers headers = response.headers;
    headers["transfer-encoding"] = "chunked";
    return format_head(first_line, headers, 0) + (response.body.empty() ? "" : format_chunk(response.body));
}

std::string format_request(const Request& request, std::uint64_t body_length) {
    return format_head(cat(request.method, " ", printable(request.target), " HTTP/1.1"), request.headers, body_length);
}

}  // namespace ota::http
