!> Emergence, for the models that start from it.
module pycrop_model_emergence
   use pycrop_constants, only: wp
   use pycrop_model_types, only: model_season
   implicit none (type, external)
   private
   public :: await_emergence

contains

   !> The crop emerges on the observed day, or else once the days after sowing have summed the thermal time needed.
   pure subroutine await_emergence(season, day, degree_days, needed, seed_time, emergence)
      type(model_season), intent(in) :: season
      integer, intent(in) :: day
      real(wp), intent(in) :: degree_days, needed
      real(wp), intent(inout) :: seed_time
      integer, intent(inout) :: emergence  !< 0 until then

      if (emergence > 0 .or. day < season%sowing .or. day > season%harvest) return
      if (day > season%sowing) seed_time = seed_time + degree_days
      if (merge(day == season%emergence, seed_time >= needed, season%emergence /= 0)) emergence = day
   end subroutine await_emergence

end module pycrop_model_emergence
