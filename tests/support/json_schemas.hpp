#pragma once

#include <memory>

#include <lib23048/base/value.hpp>

namespace ota::test {

/// Validates JSON against the schemas of an OpenAPI 3.0 description. Any thread may use it.
class JsonSchemas {
public:
    enum class Side : std::uint8_t {
        reply,
        request,  ///< As the server reads it: null is absent, and text may stand for a number or a boolean.
    };

    /// `description` is as parse_yaml gives it, and must outlive this.
    explicit JsonSchemas(const Value& description);
    ~JsonSchemas();

    /// `schema` is a part of the description. Empty if `json` fits it, with no field that it does not describe.
    std::string mismatch(const Value& schema, std::string_view json, Side side);

private:
    struct Compiled;
    std::unique_ptr<Compiled> compiled_;
};

/// What `node` refers to if it is a $ref, or else itself.
const Value& resolved(const Value& description, const Value& node);
/// Empty for anything but a map.
const Value::Map& members_of(const Value& value);

}  // namespace ota::test
