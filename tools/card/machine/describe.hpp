#pragma once

#include <tools/card/machine/core.hpp>

/// Calls, values and exceptions in words, for traces and failures.
namespace ota::jc {

/// "Applet" for "javacard/framework/Applet".
std::string_view simple_name(std::string_view name);
/// Such as "Util.getShort". `through` is the class or interface that the caller has named, if any.
std::string method_name(const Method& method, const Class* through);
/// Such as "([48 69], 0)", without `this`.
std::string describe_arguments(const Core& core, const Method& method, std::span<const Word> arguments);
std::string describe_result(const Core& core, const Method& method, Word result);
/// Without the place.
Failure describe_exception(const Core& core, Ref exception);

}  // namespace ota::jc
