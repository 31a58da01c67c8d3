// What happens at each entry to the library.
#pragma once

namespace syncproj {

// Starts what the host hasn't, and is an event of -log_view for as long as it lives.
class PublicCall {
 public:
  enum Event { sync, maxcut, umls, lsq, feasible, matrix };

  explicit PublicCall(Event event);
  PublicCall(const PublicCall&) = delete;
  PublicCall& operator=(const PublicCall&) = delete;
  ~PublicCall();

 private:
  Event event_;
};

}  // namespace syncproj
