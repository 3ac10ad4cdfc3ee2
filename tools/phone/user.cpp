#include <array>

#include <lib23048/common/text.hpp>
#include <tools/phone/user.hpp>

namespace ota::phone {
namespace {

constexpr std::size_t max_typed_line = 8192;

std::optional<std::string> read_typed_line(std::istream& keyboard) {
    std::array<char, max_typed_line + 1> line{};
    if (keyboard.getline(line.data(), line.size())) {
        const std::string_view text = line.data();
        return std::string(text.substr(0, text.size() - (text.ends_with('\r') ? 1 : 0)));
    }
    if (!keyboard.eof()) {
        throw Error(ErrorCode::limit_exceeded, "standard input",
                    cat("cannot be read, or has a line of more than ", max_typed_line, " octets"),
                    "Give one answer on each line");
    }
    return std::nullopt;
}

}  // namespace

std::optional<std::string> User::next(Question question, std::string_view prompt) {
    if (keyboard_ != nullptr) {
        if (prompts_ != nullptr) {
            *prompts_ << prompt << "> " << std::flush;
        }
        return read_typed_line(*keyboard_);
    }
    std::deque<std::string>& list = question == input                                 ? answers_.inputs
                                    : question == action && !answers_.actions.empty() ? answers_.actions
                                                                                      : answers_.choices;
    if (list.empty()) {
        return std::nullopt;
    }
    std::string answer = std::move(list.front());
    list.pop_front();
    return answer;
}

bool User::ask(Question question, std::string_view prompt, const std::function<void(const std::string&)>& take) {
    while (const auto answer = next(question, prompt)) {
        if (prompts_ == nullptr) {
            screen_->remark("> " + *answer);
        }
        try {
            take(*answer);
            return true;
        } catch (const Error& error) {
            if (prompts_ == nullptr || error.code() == ErrorCode::unreachable) {
                throw;
            }
            *prompts_ << error.what() << '\n';
        }
    }
    return false;
}

}  // namespace ota::phone
