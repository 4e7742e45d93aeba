!> The entries that Python calls for the other models: one season a call, with outputs gathered by their offset.
module pycrop_model_binding
   use, intrinsic :: iso_c_binding, only: c_bool, c_double, c_f_pointer, c_int, c_ptr
   use pycrop_model_types, only: model_apsim_phenology, model_barros, model_control, model_day, model_lnas, &
      model_season, model_sunflo
   use pycrop_model_weather, only: prepare_days
   use pycrop_types, only: site_parameters
   use pycrop_weather, only: weather_columns
   implicit none (type, external)
   private
   public :: prepare_model_days, run_model

contains

   subroutine prepare_model_days(season, site, weather, days) bind(c, name="pycrop_prepare_model_days")
      type(model_season), intent(in) :: season
      type(site_parameters), intent(in) :: site
      real(c_double), intent(in) :: weather(weather_columns, season%days)
      type(model_day), intent(inout) :: days(season%days)

      call prepare_days(site, weather, days)
   end subroutine prepare_model_days

   subroutine run_model(control, season, days, parameters, places, field, daily) bind(c, name="pycrop_run_model")
#ifdef PYCROP_DEBUG
      use, intrinsic :: ieee_exceptions, only: ieee_set_halting_mode, ieee_usual
#endif
      type(model_control), intent(in) :: control
      type(model_season), intent(in) :: season
      type(model_day), intent(in) :: days(season%days)
      type(c_ptr), value :: parameters, field  !< The field starts as zeros
      integer(c_int), intent(in) :: places(2, control%outputs)  !< Offset and width of each output, in bytes
      real(c_double), intent(inout) :: daily(control%outputs, season%days)
      integer :: day

#ifdef PYCROP_DEBUG
      call ieee_set_halting_mode(ieee_usual, .true.)
#endif
      do day = 1, season%days
         select case (control%model)
         case (model_sunflo)
            call sunflo_day(field, parameters, season, days, day)
         case (model_lnas)
            call lnas_day(field, parameters, season, days, day)
         case (model_barros)
            call barros_day(field, parameters, season, days, day)
         case (model_apsim_phenology)
            call apsim_phenology_day(field, parameters, season, days, day)
         case default
            return
         end select
         call gather(field, control%state_bytes, places, daily(:, day))
      end do
   end subroutine run_model

   subroutine gather(field, bytes, places, row)
      type(c_ptr), intent(in) :: field
      integer, intent(in) :: bytes, places(:, :)
      real(c_double), intent(out) :: row(:)
      real(c_double), pointer :: reals(:)
      integer(c_int), pointer :: integers(:)
      logical(c_bool), pointer :: flags(:)
      integer :: k

      call c_f_pointer(field, reals, [bytes/8])
      call c_f_pointer(field, integers, [bytes/4])
      call c_f_pointer(field, flags, [bytes])
      do k = 1, size(row)
         select case (places(2, k))
         case (8)
            row(k) = reals(places(1, k)/8 + 1)
         case (4)
            row(k) = integers(places(1, k)/4 + 1)
         case default
            row(k) = merge(1, 0, flags(places(1, k) + 1))
         end select
      end do
   end subroutine gather

   subroutine sunflo_day(field_address, parameter_address, season, days, day)
      use pycrop_sunflo, only: advance_sunflo
      use pycrop_sunflo_types, only: sunflo_field, sunflo_parameters
      type(c_ptr), intent(in) :: field_address, parameter_address
      type(model_season), intent(in) :: season
      type(model_day), intent(in) :: days(:)
      integer, intent(in) :: day
      type(sunflo_field), pointer :: field
      type(sunflo_parameters), pointer :: parameters

      call c_f_pointer(field_address, field)
      call c_f_pointer(parameter_address, parameters)
      call advance_sunflo(field, parameters, season, days(day), day)
   end subroutine sunflo_day

   subroutine lnas_day(field_address, parameter_address, season, days, day)
      use pycrop_lnas, only: advance_lnas
      use pycrop_lnas_types, only: lnas_field, lnas_parameters
      type(c_ptr), intent(in) :: field_address, parameter_address
      type(model_season), intent(in) :: season
      type(model_day), intent(in) :: days(:)
      integer, intent(in) :: day
      type(lnas_field), pointer :: field
      type(lnas_parameters), pointer :: parameters

      call c_f_pointer(field_address, field)
      call c_f_pointer(parameter_address, parameters)
      call advance_lnas(field, parameters, season, days(day), day)
   end subroutine lnas_day

   subroutine barros_day(field_address, parameter_address, season, days, day)
      use pycrop_barros, only: advance_barros
      use pycrop_barros_types, only: barros_field, barros_parameters
      type(c_ptr), intent(in) :: field_address, parameter_address
      type(model_season), intent(in) :: season
      type(model_day), intent(in) :: days(:)
      integer, intent(in) :: day
      type(barros_field), pointer :: field
      type(barros_parameters), pointer :: parameters

      call c_f_pointer(field_address, field)
      call c_f_pointer(parameter_address, parameters)
      call advance_barros(field, parameters, season, days(day), day)
   end subroutine barros_day

   subroutine apsim_phenology_day(field_address, parameter_address, season, days, day)
      use pycrop_apsim_phases, only: advance_apsim_phenology
      use pycrop_apsim_phenology_types, only: apsim_phenology_field, apsim_phenology_parameters
      type(c_ptr), intent(in) :: field_address, parameter_address
      type(model_season), intent(in) :: season
      type(model_day), intent(in) :: days(:)
      integer, intent(in) :: day
      type(apsim_phenology_field), pointer :: field
      type(apsim_phenology_parameters), pointer :: parameters

      call c_f_pointer(field_address, field)
      call c_f_pointer(parameter_address, parameters)
      call advance_apsim_phenology(field, parameters, season, days(day), day)
   end subroutine apsim_phenology_day

end module pycrop_model_binding
